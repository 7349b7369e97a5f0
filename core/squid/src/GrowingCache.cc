#include "squid.h"

#include "GrowingCache.h"

#include <cstring>

#include "fatal.h"

namespace Cuttle {
namespace {

/// Ghosts make a cache grow until it has this many slots for each entry.
const size_t MostSlotsPerEntry = 3;

void require(const cuttle_status status) {
  if (status != CUTTLE_STATUS_OK) fatalf("cuttle: %s", cuttle_status_text(status));
}

/// An MD5 needs no more mixing.
uint64_t firstBytesOf(void *, const void *key, size_t) {
  uint64_t hash;
  memcpy(&hash, key, sizeof hash);
  return hash;
}

}  // namespace

GrowingCache::GrowingCache(const char *spec, const cuttle_release_fn release, void *context) {
  cuttle_config config = {};
  config.struct_size = sizeof config;
  config.policy = spec;
  config.capacity = UINT64_MAX;
  config.slots = slots_;
  config.hash = firstBytesOf;
  config.release = release;
  config.context = context;
  require(cuttle_memory_needed(&config, &firstBytes_));
  firstMemory_.reset(new char[firstBytes_]);
  require(cuttle_init(&config, firstMemory_.get(), firstBytes_, &cache_));
}

void GrowingCache::planFor(const uint64_t bytes) {
  require(cuttle_plan_for(cache_, bytes));
}

bool GrowingCache::insert(const Key &key, void *value, const uint64_t size) {
  makeSlotFree();
  return cuttle_insert(cache_, key.data(), key.size(), value, size, 1) == CUTTLE_STATUS_OK;
}

void GrowingCache::hit(const Key &key) {
  require(cuttle_get(cache_, key.data(), key.size(), nullptr));
}

void GrowingCache::discard(const Key &key) {
  cuttle_discard(cache_, key.data(), key.size());
}

bool GrowingCache::evict() {
  return cuttle_evict(cache_) == CUTTLE_STATUS_OK;
}

void GrowingCache::makeSlotFree() {
  if (cuttle_find_vacant_slot(cache_) == CUTTLE_STATUS_OK) return;
  size_t entries;
  require(cuttle_usage(cache_, &entries, nullptr));
  if (slots_ >= entries * MostSlotsPerEntry) return;
  slots_ += slots_ / 2;
  require(cuttle_memory_to_grow(cache_, slots_, &grownBytes_));
  std::unique_ptr<char[]> larger(new char[grownBytes_]);
  require(cuttle_grow(cache_, slots_, larger.get(), grownBytes_));
  grownMemory_ = std::move(larger);
}

}  // namespace Cuttle
