add_executable(cpp_kepler kepler.cpp)
target_link_libraries(cpp_kepler PRIVATE hbvm::hbvm)
