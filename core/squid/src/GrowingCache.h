// Cuttle's keyed cache for a host that owns the space: it grows, and evicts only when asked.

#ifndef CUTTLE_GROWING_CACHE_H
#define CUTTLE_GROWING_CACHE_H

#include <array>
#include <memory>

#include "cuttle.h"

namespace Cuttle {

/// Squid's MD5 of a request. One that is in the cache must not move.
using Key = std::array<unsigned char, 16>;

class GrowingCache {
 public:
  /// `release` is given each value that leaves, with `context`.
  GrowingCache(const char *spec, cuttle_release_fn release, void *context);

  void planFor(uint64_t bytes);
  /// Tells whether the policy took the value.
  bool insert(const Key &key, void *value, uint64_t size);
  void hit(const Key &key);
  /// Releases the value of `key`, if there is one. The policy may remember its requests.
  void discard(const Key &key);
  /// Releases the policy's next victim. Tells whether there was one.
  bool evict();

  size_t memoryBytes() const { return firstBytes_ + grownBytes_; }

 private:
  void makeSlotFree();

  uint32_t slots_ = 16;
  size_t firstBytes_ = 0;
  size_t grownBytes_ = 0;
  std::unique_ptr<char[]> firstMemory_;
  std::unique_ptr<char[]> grownMemory_;
  cuttle_cache *cache_ = nullptr;
};

}  // namespace Cuttle

#endif
