// Vectors for large tables that are read at random.
#pragma once

#include <cstdlib>
#include <new>
#include <vector>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace plp {

// Asks Linux for huge pages, since address translation otherwise costs more than the reads do.
template <class T>
struct HugePageAllocator {
  using value_type = T;
  HugePageAllocator() = default;
  template <class U>
  HugePageAllocator(const HugePageAllocator<U>&) {}

  T* allocate(size_t count) {
    size_t bytes = count * sizeof(T);
    void* block = nullptr;
#ifdef MADV_HUGEPAGE
    constexpr size_t kPage = size_t(2) << 20;
    if (bytes >= kPage && posix_memalign(&block, kPage, bytes) == 0) madvise(block, bytes, MADV_HUGEPAGE);
#endif
    if (!block && !(block = std::malloc(bytes))) throw std::bad_alloc();
    return static_cast<T*>(block);
  }
  void deallocate(T* block, size_t) { std::free(block); }
  bool operator==(const HugePageAllocator&) const { return true; }
  bool operator!=(const HugePageAllocator&) const { return false; }
};

template <class T>
using BigVector = std::vector<T, HugePageAllocator<T>>;

}  // namespace plp
