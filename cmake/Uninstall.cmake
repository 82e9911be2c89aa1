# The `uninstall` target's script. It removes what the last installation from this build wrote.
if(NOT EXISTS install_manifest.txt)
  message(FATAL_ERROR "Nothing has been installed from this build")
endif()
file(STRINGS install_manifest.txt files)
list(TRANSFORM files PREPEND "$ENV{DESTDIR}")
file(REMOVE ${files})

# Python's caches and empty folders go too: it would import an empty scma folder as a package.
list(FILTER files INCLUDE REGEX "/scma/__init__\\.py$")
get_filename_component(package "${files}" DIRECTORY)
if(package)
  file(GLOB alias_caches "${package}/../gnuradio/__pycache__/scma.*")
  file(REMOVE_RECURSE ${alias_caches} "${package}")
endif()
