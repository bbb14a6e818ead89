# Defines rsma::rsma, the shared library, and rsma::static.
if(TARGET rsma::rsma)
  return()
endif()

get_filename_component(_rsma_prefix "${CMAKE_CURRENT_LIST_DIR}/../../.." ABSOLUTE)

add_library(rsma::rsma SHARED IMPORTED)
set_target_properties(rsma::rsma PROPERTIES
  IMPORTED_LOCATION "${_rsma_prefix}/lib/librsma.so.@VERSION@"
  IMPORTED_SONAME librsma.so.0
  INTERFACE_INCLUDE_DIRECTORIES "${_rsma_prefix}/include")

add_library(rsma::static STATIC IMPORTED)
set_target_properties(rsma::static PROPERTIES
  IMPORTED_LOCATION "${_rsma_prefix}/lib/librsma.a"
  INTERFACE_INCLUDE_DIRECTORIES "${_rsma_prefix}/include"
  INTERFACE_LINK_LIBRARIES "pthread;dl;m")

unset(_rsma_prefix)
