cmake_minimum_required(VERSION 3.16)
project(switching C)
include(CTest)

add_executable(faults faults.c)
target_include_directories(faults PRIVATE ../programs)
add_test(NAME racy COMMAND faults paths)
add_test(NAME clean COMMAND faults none)
add_test(NAME misuse COMMAND faults mutex)
