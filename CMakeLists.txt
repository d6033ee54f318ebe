cmake_minimum_required(VERSION 3.20)
project(uav_route_planner)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)

set(interface_dependencies action_msgs builtin_interfaces std_msgs)
foreach(dependency ${interface_dependencies})
  find_package(${dependency} REQUIRED)
endforeach()

file(GLOB interfaces RELATIVE ${PROJECT_SOURCE_DIR} CONFIGURE_DEPENDS msg/*.msg srv/*.srv action/*.action)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces} DEPENDENCIES ${interface_dependencies})

# The generated interfaces are already a Python package of this name, with which
# ament_python_install_package would clash. So the code is installed into that package.
ament_get_python_install_dir(python_dir)
install(DIRECTORY ${PROJECT_NAME} DESTINATION ${python_dir} PATTERN __pycache__ EXCLUDE PATTERN *.pyc EXCLUDE)

install(PROGRAMS scripts/programs/planner_node scripts/programs/px4_bridge scripts/programs/print_fleet
  DESTINATION lib/${PROJECT_NAME})
install(PROGRAMS scripts/programs/uav-route-planner DESTINATION bin)
install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME} PATTERN __pycache__ EXCLUDE)
install(FILES setup.py DESTINATION share/${PROJECT_NAME})  # The programs check its requirements.

if(BUILD_TESTING)
  # Not ament_add_pytest_test, which would run them on the system's Python. The first run compiles the solver.
  ament_add_test(quick_tests TIMEOUT 1200 COMMAND ${PROJECT_SOURCE_DIR}/scripts/colcon_test.py
    --junit-xml=${AMENT_TEST_RESULTS_DIR}/${PROJECT_NAME}/quick_tests.xml)
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
