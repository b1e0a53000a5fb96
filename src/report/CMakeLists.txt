add_library(taa_report STATIC gallery.c page_text.c report.c)
file(GLOB page_files CONFIGURE_DEPENDS page/*.html page/*.css page/*.js)
taa_embed(taa_report ${page_files})
target_link_libraries(taa_report PUBLIC taa_measure)
