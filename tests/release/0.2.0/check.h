// What the tests share. Link statically, with --wrap for each allocator function below.
#include <complex.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <rsma.h>

static inline void check(bool holds, const char *file, int line, const char *claim) {
    if (holds) return;
    fprintf(stderr, "%s:%d: %s (%s)\n", file, line, claim, rsma_last_error());
    exit(EXIT_FAILURE);
}

#define CHECK(...) check((__VA_ARGS__), __FILE__, __LINE__, #__VA_ARGS__)
#define OK(...) CHECK((__VA_ARGS__) == RSMA_OK)
#define REFUSED(code, text, ...) CHECK((__VA_ARGS__) == RSMA_ERROR_##code && strstr(rsma_last_error(), text))
#define NEAR(found, expected, tolerance) CHECK(fabs((double)(found) - (expected)) <= (tolerance))
#define RUN(test) (test(), puts("ok " #test))

// The library's allocations, on every thread.
static unsigned long allocation_count;
#define ALLOCATIONS __atomic_load_n(&allocation_count, __ATOMIC_SEQ_CST)
#define COUNT() __atomic_add_fetch(&allocation_count, 1, __ATOMIC_SEQ_CST)
void *__real_malloc(size_t), *__real_calloc(size_t, size_t), *__real_realloc(void *, size_t);
int __real_posix_memalign(void **, size_t, size_t);
void *__wrap_malloc(size_t a) { return COUNT(), __real_malloc(a); }
void *__wrap_calloc(size_t a, size_t b) { return COUNT(), __real_calloc(a, b); }
void *__wrap_realloc(void *a, size_t b) { return COUNT(), __real_realloc(a, b); }
int __wrap_posix_memalign(void **a, size_t b, size_t c) { return COUNT(), __real_posix_memalign(a, b, c); }

// A clock that moves only when a test sets it. Its argument points to the time.
static inline uint64_t read_clock(void *time_ns) { return __atomic_load_n((uint64_t *)time_ns, __ATOMIC_SEQ_CST); }
static inline void set_clock(uint64_t *time_ns, uint64_t to_ns) { __atomic_store_n(time_ns, to_ns, __ATOMIC_SEQ_CST); }
