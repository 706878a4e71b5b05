# Examples that are built with the project. Those in clients/ are built as a user would build them.
add_subdirectory(benchmark)
add_subdirectory(waterflood)
