#pragma once

// Inlines all that a function calls. With the checks of a sanitizer, such functions grow so large
// that one file takes minutes to compile.
#if defined(RAREPATH_SANITIZE)
#define RAREPATH_FLATTEN
#else
#define RAREPATH_FLATTEN [[gnu::flatten]]
#endif
