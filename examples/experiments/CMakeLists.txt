include(../checked.cmake)
add_checked_examples(experiments
    polynomial stage_condition spectrum silent_stages kepler lotka_volterra)
target_link_libraries(experiments_silent_stages PRIVATE LAPACK::LAPACK)
