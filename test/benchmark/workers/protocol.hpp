// A worker takes requests of `key=value` words, from its arguments or else one to a line of its
// input, and answers each with a line of JSON.
#pragma once

#include <cmath>
#include <iostream>
#include <limits>
#include <map>
#include <sstream>
#include <stdexcept>
#include <string>
#include <vector>

namespace benchmark {

class Request {
public:
    explicit Request(const std::string &line) {
        std::istringstream words(line);
        for (std::string word; words >> word;) {
            const auto equals = word.find('=');
            if (equals == std::string::npos)
                throw std::invalid_argument("expected key=value, not " + word);
            values_[word.substr(0, equals)] = word.substr(equals + 1);
        }
    }

    bool has(const std::string &key) const { return values_.count(key) != 0; }

    bool is(const std::string &key, const std::string &value) const {
        return has(key) && text(key) == value;
    }

    const std::string &text(const std::string &key) const {
        if (!has(key))
            throw std::invalid_argument("the request lacks " + key);
        return values_.at(key);
    }

    double number(const std::string &key) const { return std::stod(text(key)); }

    double number(const std::string &key, double absent) const {
        return has(key) ? number(key) : absent;
    }

    int integer(const std::string &key) const { return static_cast<int>(number(key, 0)); }

    // A list with commas between its entries.
    std::vector<double> numbers(const std::string &key) const {
        std::vector<double> list;
        std::istringstream entries(text(key));
        for (std::string entry; std::getline(entries, entry, ',');)
            list.push_back(std::stod(entry));
        return list;
    }

    // The position of the value among `names`; the first is the default.
    int choice(const std::string &key, const std::vector<std::string> &names) const {
        for (std::size_t i = 0; i < names.size(); ++i)
            if (!has(key) || text(key) == names[i])
                return static_cast<int>(i);
        throw std::invalid_argument("unknown " + key + ": " + text(key));
    }

private:
    std::map<std::string, std::string> values_;
};

class Reply {
public:
    template <class Value>
    void add(const std::string &key, const Value &value) {
        json_.precision(std::numeric_limits<double>::max_digits10);
        json_ << (json_.tellp() > 0 ? ", " : "");
        write(key);
        json_ << ": ";
        write(value);
    }

    void print() const { std::cout << '{' << json_.str() << '}' << std::endl; }

private:
    void write(double number) {
        if (std::isfinite(number))
            json_ << number;
        else
            json_ << "Infinity";
    }

    void write(const std::string &text) {
        json_ << '"';
        for (const char c : text)
            json_ << (c == '"' || c == '\\' || c == '\n' ? ' ' : c);
        json_ << '"';
    }

    template <class Value>
    void write(const std::vector<Value> &list) {
        json_ << '[';
        for (const Value &value : list) {
            json_ << (&value == list.data() ? "" : ", ");
            write(value);
        }
        json_ << ']';
    }

    std::ostringstream json_;
};

// A solver gave up. In a sweep of tolerances or steps that is a result like any other.
struct SolverFailure : std::runtime_error {
    using std::runtime_error::runtime_error;
};

// Calls `answer(request, reply)` for each request, and returns the exit status.
template <class Answer>
int serve(int argc, char **argv, Answer answer) {
    std::stringstream arguments;
    for (int i = 1; i < argc; ++i)
        arguments << argv[i] << ' ';
    try {
        for (std::string line; std::getline(argc > 1 ? arguments : std::cin, line);) {
            Reply reply;
            try {
                answer(Request(line), reply);
            } catch (const SolverFailure &failure) {
                reply.add("failure", std::string(failure.what()));
            }
            reply.print();
        }
    } catch (const std::exception &error) {
        std::cerr << argv[0] << ": " << error.what() << '\n';
        return 1;
    }
    return 0;
}

} // namespace benchmark
