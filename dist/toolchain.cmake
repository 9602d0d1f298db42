# Builds a project with Deadheat's checks:
#   cmake -B build --toolchain PREFIX/share/deadheat/toolchain.cmake
get_filename_component(deadheat_bin "${CMAKE_CURRENT_LIST_DIR}/../../bin" ABSOLUTE)
set(CMAKE_C_COMPILER "${deadheat_bin}/deadheat-cc")
set(CMAKE_CXX_COMPILER "${deadheat_bin}/deadheat-c++")
