# For scripts/env: compile each generated library as one file, which reads the headers once.
# The files of generator_c and of introspection_cpp clash when they are joined.
function(compile_interfaces_in_units)
  foreach(part generator_py typesupport_c typesupport_cpp typesupport_fastrtps_c typesupport_fastrtps_cpp
      typesupport_introspection_c)
    set_target_properties(${PROJECT_NAME}__rosidl_${part} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  endforeach()
endfunction()
cmake_language(DEFER CALL compile_interfaces_in_units)
