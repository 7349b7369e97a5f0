#include "squid.h"

#include "Order.h"

#include <algorithm>
#include <cstring>
#include <set>

#include "HttpReply.h"
#include "MemObject.h"
#include "RefreshPattern.h"
#include "SquidConfig.h"
#include "refresh.h"
#include "store/Disk.h"
#include "store_key_md5.h"

namespace Cuttle {
namespace {

/// Bounds the work for an entry that comes back from a restart with a large count.
const unsigned MostHitsAtOnce = 64;

// A marker and its variants may be in different cache_dirs.
std::set<Order *> allOrders;
Order::VariantCounts variantCounts;

Key copyOf(const void *squidsKey) {
  Key key;
  memcpy(key.data(), squidsKey, key.size());
  return key;
}

bool isMemoryCopy(const Order::Record &record) {
  return record.node != &record.entry->repl;
}

uint64_t roundedUp(const uint64_t bytes, const uint64_t unit) {
  return (bytes + unit - 1) / unit * unit;
}

/// The space that Squid charges for the copy.
uint64_t spaceOf(const Order::Record &record) {
  const StoreEntry &entry = *record.entry;
  if (isMemoryCopy(record)) return roundedUp(entry.mem_obj->endOffset(), SM_PAGE_SIZE);
  return roundedUp(entry.swap_file_sz, std::max(entry.disk().fs.blksize, 1));
}

/// The space that a purge leaves in use. A reconfiguration may change it.
uint64_t capacityFor(const Order::Record &record) {
  return isMemoryCopy(record) ? Config.memMaxSize : record.entry->disk().minSize();
}

/// Squid stores a reply that is stale at once and has no validator, only to fetch it again.
bool isOfNoUse(const StoreEntry &entry) {
  if (!entry.mem_obj || entry.expires > squid_curtime || Config.onoff.offline) return false;
  const HttpReply &reply = entry.mem_obj->freshestReply();
  if (reply.last_modified >= 0 || reply.header.has(Http::HdrType::ETAG)) return false;
  const RefreshPattern *rule = refreshLimits(entry.mem_obj->storeId());
  return !rule || rule->min == 0;
}

}  // namespace

Order::Order(const std::string &spec) : spec_(spec), cache_(spec.c_str(), released, this) {
  allOrders.insert(this);
}

Order::~Order() {
  allOrders.erase(this);
}

void Order::add(StoreEntry &entry, RemovalPolicyNode &node) {
  if (EBIT_TEST(entry.flags, ENTRY_SPECIAL)) return;
  Records &waiting = stages_[Waiting];
  const auto place = waiting.insert(waiting.end(), Record{&entry, &node, {}, {}, nullptr, 0, Waiting});
  place->place = place;
  // A copy in memory starts anew. One on disk brings its count through a restart.
  if (isMemoryCopy(*place)) place->counted = entry.refcount;
  node.data = &*place;
  update(node);
}

void Order::remove(RemovalPolicyNode &node) {
  const auto record = static_cast<Record *>(node.data);
  if (!record) return;
  // Mostly a reload or a new version, which leaves the object as popular as it was.
  if (record->stage == Ranked) cache_.discard(record->key);
  erase(*record);
}

// Squid also calls this for the miss that stores an entry, and for look-ups that no client made.
// So hits are read from the entry's own count. A Vary marker is stored with a count of 0, and
// storing counts as its first request, as for any other entry.
void Order::update(RemovalPolicyNode &node) {
  const auto record = static_cast<Record *>(node.data);
  if (!record) return;
  const StoreEntry &entry = *record->entry;
  unsigned requests = static_cast<Requests>(entry.refcount - record->counted);
  if (record->stage != Waiting && requests == 0) return;
  noteVariant(*record);
  if (record->stage != Ranked) {
    if (!entry.key || !(isMemoryCopy(*record) || entry.swappedOut())) return;
    rank(*record);
    requests -= requests > 0;
  }
  record->counted = entry.refcount;
  if (record->stage != Ranked) return;
  for (requests = std::min(requests, MostHitsAtOnce); requests > 0; --requests) {
    cache_.hit(record->key);
  }
  moveTo(*record, Ranked);
}

StoreEntry *Order::takeVictim() {
  while (!stages_[Doomed].empty() || cache_.evict()) {
    Record &record = stages_[Doomed].front();
    StoreEntry *entry = record.entry;
    if (!entry->locked()) {
      if (record.marker && record.marker->second == 1) doomMarker(record.marker->first);
      erase(record);
      return entry;
    }
    // It is ranked again when its last user lets go.
    moveTo(record, Waiting);
  }
  return nullptr;
}

size_t Order::memoryBytes() const {
  size_t bytes = cache_.memoryBytes();
  for (const auto &stage : stages_) bytes += stage.size() * (sizeof(Record) + 2 * sizeof(void *));
  return bytes;
}

void Order::released(void *order, void *record, cuttle_reason) {
  static_cast<Order *>(order)->moveTo(*static_cast<Record *>(record), Doomed);
}

// After a restart, Squid learns that an entry is a variant only at its next hit.
void Order::noteVariant(Record &record) {
  const MemObject *object = record.entry->mem_obj;
  if (record.marker || isMemoryCopy(record) || !object || object->vary_headers.isEmpty()) return;
  const Key key = copyOf(storeKeyPublic(object->storeId(), object->method));
  record.marker = &*variantCounts.emplace(key, 0).first;
  ++record.marker->second;
}

// A marker is small, and would outlast its last variant by far. One more request saves it.
void Order::doomMarker(const Key &key) {
  for (Order *order : allOrders) order->cache_.discard(key);
}

void Order::rank(Record &record) {
  record.key = copyOf(record.entry->key);
  // The copy before this one is still there if a client is reading it.
  cache_.discard(record.key);
  cache_.planFor(capacityFor(record));
  // A copy that has lasted through a second request was of use after all.
  const bool isWanted = record.entry->refcount > 1 || !isOfNoUse(*record.entry);
  moveTo(record, isWanted && cache_.insert(record.key, &record, spaceOf(record)) ? Ranked : Doomed);
}

void Order::moveTo(Record &record, const Stage stage) {
  stages_[stage].splice(stages_[stage].end(), stages_[record.stage], record.place);
  record.stage = stage;
}

void Order::erase(Record &record) {
  if (record.marker && --record.marker->second == 0) variantCounts.erase(Key(record.marker->first));
  record.node->data = nullptr;
  stages_[record.stage].erase(record.place);
}

}  // namespace Cuttle
