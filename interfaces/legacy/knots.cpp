#include "knots.hpp"

#include "settings.hpp"

#include <algorithm>
#include <limits>

namespace hbvm::legacy {
namespace {

constexpr double least_pieces = 0.01; // keeps the count rising where the derivative vanishes
constexpr double most_pieces = 1e6;
constexpr double least_piece_in_roundings = 1024; // of t
constexpr double least_first_fraction = 0.1;      // of a piece; less is joined to the next

// A step of order 2s has met the tolerance, with an error of h^(2s+1) |y^(2s+1)| (s!)^2 / ((2s)!
// (2s+1)!). That bounds a derivative which its polynomial is too short to show.
double greatest_density(const ErrorModel &model, int order) {
    if (order + 1 > model.greatest_power)
        return most_pieces;
    double inverse_constant = order + 1;
    for (int j = order / 2 + 1; j <= order; ++j)
        inverse_constant *= j * j;
    return std::pow(model.constant * inverse_constant, 1.0 / (order + 1)) / 2;
}

} // namespace

Knots::Knots(Series solution, int n, int order, double begin, double end, double least,
             const ErrorModel &model, const Tolerances &tolerances)
    : begin_(begin), end_(end) {
    const auto centre = [](int cell) { return (2.0 * cell + 1) / cells - 1; };
    std::vector<double> states(cells * std::size_t(n)), derivative(n);
    const auto state = [&](int cell) { return &states[cell * std::size_t(n)]; };
    for (int cell = 0; cell < cells; ++cell)
        solution.evaluate(centre(cell), state(cell));

    // Pieces in a unit of x: 1 / h = (constant |y^(m)|)^(1/m), in units of the tolerance.
    std::array<double, cells> density;
    density.fill(greatest_density(model, order));
    const int greatest = std::min(model.greatest_power, solution.degree());
    for (int m = 1; m <= greatest; ++m) {
        solution.differentiate();
        if (m < std::min(model.least_power, greatest))
            continue;
        for (int cell = 0; cell < cells; ++cell) {
            solution.evaluate(centre(cell), derivative.data());
            double size = 0;
            for (int i = 0; i < n; ++i)
                size = std::max(size, tolerances.in_weights(i, state(cell)[i], derivative[i]));
            density[cell] = std::min(density[cell], std::pow(model.constant * size, 1.0 / m));
        }
    }

    const double length = std::abs(end - begin);
    const double rounding =
        std::numeric_limits<double>::epsilon() * std::max(std::abs(begin), std::abs(end));
    const double shortest =
        std::max({least, least_piece_in_roundings * rounding, length / most_pieces});
    for (int cell = 0; cell < cells; ++cell) {
        const double wanted = 2 * density[cell] * settings().points / model.caution;
        pieces_before_[cell + 1] =
            pieces_before_[cell] + std::min(wanted + least_pieces, length / shortest) / cells;
    }
    const double total = pieces_before_[cells];
    const double count = std::max(1.0, least > 0 ? std::floor(total) : std::round(total));
    for (double &pieces : pieces_before_)
        pieces *= count / total;
    pieces_before_[cells] = count;
}

double Knots::at(double index) const {
    if (index >= pieces_before_[cells])
        return end_;
    int cell = 0;
    while (index >= pieces_before_[cell + 1])
        ++cell;
    const double inside =
        (index - pieces_before_[cell]) / (pieces_before_[cell + 1] - pieces_before_[cell]);
    return begin_ + (cell + inside) / cells * (end_ - begin_);
}

double Knots::after(double t) const {
    const double place = std::clamp((t - begin_) / (end_ - begin_), 0.0, 1.0) * cells;
    const int cell = std::min(static_cast<int>(place), cells - 1);
    const double index =
        pieces_before_[cell] + (place - cell) * (pieces_before_[cell + 1] - pieces_before_[cell]);
    return at(std::ceil(index + least_first_fraction));
}

} // namespace hbvm::legacy
