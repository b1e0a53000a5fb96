include(GNUInstallDirs)
install(PROGRAMS taa-blender-render TYPE BIN)
install(FILES ${PROJECT_SOURCE_DIR}/man/taa-blender-render.1
        DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
