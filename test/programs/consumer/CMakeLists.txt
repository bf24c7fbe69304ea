# An outside project that uses the plugin: the installed one, or with -DSRJ_REPOSITORY=<url> a fetched one.
cmake_minimum_required(VERSION 3.21)
project(consumer C)

if(SRJ_REPOSITORY)
  include(FetchContent)
  FetchContent_Declare(petscsrj GIT_REPOSITORY ${SRJ_REPOSITORY} GIT_TAG main)
  FetchContent_MakeAvailable(petscsrj)
else()
  find_package(petscsrj 0.1 REQUIRED)
endif()

add_executable(consumer consumer.c)
target_link_libraries(consumer PRIVATE petscsrj::petscsrj)
