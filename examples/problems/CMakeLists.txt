include(../checked.cmake)
add_checked_examples(problems pendulum henon_heiles fermi_pasta_ulam sine_gordon schroedinger
    gridded_field)
