cmake_minimum_required(VERSION 3.22)
project(cantilever LANGUAGES CXX)

find_package(viper REQUIRED) # Or: add_subdirectory(path/to/viper viper)
add_executable(cantilever main.cpp)
target_link_libraries(cantilever PRIVATE viper::engine)
