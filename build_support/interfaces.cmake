# Message generation, shared by gpsensing and its stand-in for tf2_msgs.
find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)

# The ROS wheels' targets name include folders of the machine that built them.
function(drop_missing_include_folders)
  get_directory_property(targets IMPORTED_TARGETS)
  foreach(target IN LISTS targets)
    get_target_property(folders ${target} INTERFACE_INCLUDE_DIRECTORIES)
    foreach(folder IN LISTS folders)
      if(IS_ABSOLUTE "${folder}" AND NOT EXISTS "${folder}")
        list(REMOVE_ITEM folders "${folder}")
        set_target_properties(${target} PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${folders}")
      endif()
    endforeach()
  endforeach()
endfunction()

# Generate all of msg/ and srv/. The arguments are the packages whose types they use.
macro(generate_interfaces)
  foreach(dependency ${ARGN})
    find_package(${dependency} REQUIRED)
  endforeach()
  file(GLOB interfaces CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}" msg/*.msg srv/*.srv)
  if(NOT "${interfaces}" STREQUAL "${PREVIOUS_INTERFACES}")
    # rosidl would go on exporting the Python module of a deleted interface.
    file(REMOVE_RECURSE "${PROJECT_BINARY_DIR}/rosidl_generator_py")
    set(PREVIOUS_INTERFACES "${interfaces}" CACHE INTERNAL "")
  endif()
  rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces} DEPENDENCIES ${ARGN})
  drop_missing_include_folders()
endmacro()

# Add a target and an install component, both named "bundle": a relocatable Python package with
# only what rclpy needs. Leaving out the C++ bindings saves most of the build time.
function(bundle_interfaces)
  set(module ${PROJECT_NAME}_s__rosidl_typesupport_c)
  set(libraries generator_c generator_py typesupport_c typesupport_fastrtps_c
      typesupport_introspection_c)
  list(TRANSFORM libraries PREPEND ${PROJECT_NAME}__rosidl_)

  # The middleware opens these libraries by bare name. That succeeds off the library path only
  # if they are loaded already, so the module links them all.
  target_link_libraries(${module} PRIVATE ${libraries})
  target_link_options(${module} PRIVATE LINKER:--no-as-needed)
  set_target_properties(${module} PROPERTIES INSTALL_RPATH "$ORIGIN/_native")
  set_target_properties(${libraries} PROPERTIES INSTALL_RPATH "$ORIGIN")
  add_custom_target(bundle DEPENDS ${module})

  set(only_on_request COMPONENT bundle EXCLUDE_FROM_ALL)
  install(TARGETS ${module} DESTINATION ${PROJECT_NAME} ${only_on_request})
  install(TARGETS ${libraries} DESTINATION ${PROJECT_NAME}/_native ${only_on_request})
  install(DIRECTORY "${PROJECT_BINARY_DIR}/rosidl_generator_py/${PROJECT_NAME}"
    DESTINATION . ${only_on_request} FILES_MATCHING PATTERN "*.py")
endfunction()
