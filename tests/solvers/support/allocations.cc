#include "tests/solvers/support/allocations.h"

#include <cstddef>

namespace {
long count = 0;
}  // namespace

// The labels are the names that the linker's --wrap gives to malloc and operator new.
void* RealMalloc(std::size_t size) __asm__("__real_malloc");
void* RealNew(std::size_t size) __asm__("__real__Znwm");
void* RealAlignedNew(std::size_t size,
                     std::size_t alignment) __asm__("__real__ZnwmSt11align_val_t");
void* CountedMalloc(std::size_t size) __asm__("__wrap_malloc");
void* CountedNew(std::size_t size) __asm__("__wrap__Znwm");
void* CountedAlignedNew(std::size_t size,
                        std::size_t alignment) __asm__("__wrap__ZnwmSt11align_val_t");

void* CountedMalloc(std::size_t size) {
  ++count;
  return RealMalloc(size);
}

void* CountedNew(std::size_t size) {
  ++count;
  return RealNew(size);
}

void* CountedAlignedNew(std::size_t size, std::size_t alignment) {
  ++count;
  return RealAlignedNew(size, alignment);
}

long plumbline::two_view::AllocationCount() { return count; }
