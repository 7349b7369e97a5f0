// The entries of one cache_dir, or of the memory cache, in the order of one of Cuttle's policies.

#ifndef CUTTLE_ORDER_H
#define CUTTLE_ORDER_H

#include <list>
#include <map>
#include <string>

#include "GrowingCache.h"
#include "Store.h"

namespace Cuttle {

class Order {
 public:
  /// Where an entry is. The policy knows only those that are `Ranked`.
  enum Stage {
    /// Given up by the policy, or of no use. These go first.
    Doomed,
    /// In the order of their last requests, which a restart then replays.
    Ranked,
    /// Still being written, so of unknown size; or in use when its turn came.
    Waiting,
    StageCount
  };

  struct Record;
  using Records = std::list<Record>;
  /// For the key of each Vary marker, the number of its variants in all cache_dirs.
  using VariantCounts = std::map<Key, unsigned>;
  using Requests = decltype(StoreEntry::refcount);

  struct Record {
    StoreEntry *entry;
    RemovalPolicyNode *node;
    Records::iterator place;
    /// A copy, since Squid changes the key of an entry that is to be released.
    Key key;
    /// Set for a variant on disk.
    VariantCounts::value_type *marker;
    /// The entry's count of requests when the policy was last told.
    Requests counted;
    Stage stage;
  };

  explicit Order(const std::string &spec);
  Order(const Order &) = delete;
  ~Order();

  void add(StoreEntry &entry, RemovalPolicyNode &node);
  void remove(RemovalPolicyNode &node);
  /// Tells the policy what is new about an entry: its size, or requests for it.
  void update(RemovalPolicyNode &node);
  /// Takes out the next victim that is not in use, if there is one.
  StoreEntry *takeVictim();

  const std::string &spec() const { return spec_; }
  const Records &records(const int stage) const { return stages_[stage]; }
  size_t memoryBytes() const;

 private:
  static void released(void *order, void *record, cuttle_reason why);

  static void noteVariant(Record &record);
  static void doomMarker(const Key &key);

  void rank(Record &record);
  void moveTo(Record &record, Stage stage);
  void erase(Record &record);

  std::string spec_;
  GrowingCache cache_;
  Records stages_[StageCount];
};

}  // namespace Cuttle

#endif
