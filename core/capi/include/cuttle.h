/*
 * Cuttle: a cache with a byte limit and a fixed number of slots, in memory that you give it.
 * Generated from the Rust sources by `core/capi/run --write-header`.
 *
 * Ownership. The cache copies nothing. It keeps your key's address and your value, an opaque
 * pointer. The key must stay valid and unchanged until the value comes back, so keep it inside
 * the object. Each value that was stored comes back exactly once, through `release`.
 *
 * Threads. A cache has no lock: use it from one thread at a time. A callback must return
 * normally, and gets CUTTLE_STATUS_BUSY if it calls into the same cache.
 *
 * Pointers. Each must be valid or NULL. NULL gives CUTTLE_STATUS_NULL_ARGUMENT, unless the
 * function allows it. A key of length 0 may be NULL.
 *
 * Growth. Later versions may add functions, statuses, reasons and fields at the end of
 * cuttle_config. Treat a status that you do not know as a failure.
 */

#ifndef CUTTLE_H
#define CUTTLE_H

#include <stddef.h>
#include <stdint.h>

/**
 * How a call ended. Unless it is CUTTLE_STATUS_OK, nothing was stored or released.
 */
typedef enum cuttle_status {
  /**
   * Success.
   */
  CUTTLE_STATUS_OK = 0,
  /**
   * The key is not in the cache; or there is nothing to evict.
   */
  CUTTLE_STATUS_ABSENT = 1,
  /**
   * The object is above the capacity or the largest object size.
   */
  CUTTLE_STATUS_TOO_LARGE = 2,
  /**
   * The policy turned the object away, by its size or history.
   */
  CUTTLE_STATUS_DECLINED = 3,
  /**
   * The entry is pinned, or pinned entries leave no room.
   */
  CUTTLE_STATUS_PINNED = 4,
  /**
   * The entry has no pin to take away.
   */
  CUTTLE_STATUS_NOT_PINNED = 5,
  /**
   * The entry has 65,535 pins already.
   */
  CUTTLE_STATUS_TOO_MANY_PINS = 6,
  /**
   * The key has 4 GiB or more.
   */
  CUTTLE_STATUS_KEY_TOO_LONG = 7,
  /**
   * The call came from one of this cache's callbacks.
   */
  CUTTLE_STATUS_BUSY = 8,
  /**
   * A pointer that is needed is NULL.
   */
  CUTTLE_STATUS_NULL_ARGUMENT = 9,
  /**
   * The memory is smaller than cuttle_memory_needed says.
   */
  CUTTLE_STATUS_TOO_LITTLE_MEMORY = 10,
  /**
   * `struct_size` is not set, or a field is set that this version does not know.
   */
  CUTTLE_STATUS_BAD_STRUCT_SIZE = 11,
  /**
   * `slots` is 0, above 2^31, more than the address space holds, or fewer than before.
   */
  CUTTLE_STATUS_BAD_SLOTS = 12,
  /**
   * The watermarks are out of order or above 100 percent.
   */
  CUTTLE_STATUS_BAD_WATERMARKS = 13,
  /**
   * Neither `hash_key` nor `hash` is set.
   */
  CUTTLE_STATUS_NO_HASH = 14,
  /**
   * No online policy has this name.
   */
  CUTTLE_STATUS_UNKNOWN_POLICY = 15,
  /**
   * A parameter is not one of the policy's, is given twice, or is not `key=value`.
   */
  CUTTLE_STATUS_UNKNOWN_PARAMETER = 16,
  /**
   * A parameter has a value that it does not take.
   */
  CUTTLE_STATUS_BAD_VALUE = 17,
} cuttle_status;

/**
 * Why a value comes back.
 */
typedef enum cuttle_reason {
  /**
   * The policy chose it as a victim.
   */
  CUTTLE_REASON_EVICTED = 0,
  /**
   * Its key was inserted again.
   */
  CUTTLE_REASON_REPLACED = 1,
  /**
   * By cuttle_remove, cuttle_discard or cuttle_clear.
   */
  CUTTLE_REASON_REMOVED = 2,
} cuttle_reason;

/**
 * A cache. It lives in the memory that cuttle_init was given.
 */
typedef struct cuttle_cache cuttle_cache;

/**
 * Hashes a key.
 */
typedef uint64_t (*cuttle_hash_fn)(void *context, const void *key, size_t key_len);

/**
 * Takes a value back. It may free the value and its key.
 */
typedef void (*cuttle_release_fn)(void *context, void *value, enum cuttle_reason why);

/**
 * The settings of a cache. Start from all zeros, which leaves each optional field off.
 */
typedef struct cuttle_config {
  /**
   * Set this to `sizeof(cuttle_config)`.
   */
  size_t struct_size;
  /**
   * An online policy as `sim` names it, such as "gdsf" or "rasm:threshold=32KiB:keys=int".
   * Admission filters are not taken. The text need not outlive the call.
   */
  const char *policy;
  /**
   * The most that the entries' sizes add up to.
   */
  uint64_t capacity;
  /**
   * Optional: objects above this size are refused.
   */
  uint64_t max_object_size;
  /**
   * The most entries. Policies with ghosts keep them in the slots that are left over.
   */
  uint32_t slots;
  /**
   * Optional, in hundredths of a percent of the capacity: what use is brought down to.
   */
  uint16_t low_watermark;
  /**
   * Optional, in the same unit: above it, the next insert evicts down to the low mark.
   */
  uint16_t high_watermark;
  /**
   * Random and secret bytes for SipHash-1-3, so that no stranger can make keys collide.
   */
  uint8_t hash_key[16];
  /**
   * Optional: a hash function of your own, in place of `hash_key`.
   */
  cuttle_hash_fn hash;
  /**
   * Optional: is given each value that leaves the cache.
   */
  cuttle_release_fn release;
  /**
   * Is passed to `hash` and `release`.
   */
  void *context;
} cuttle_config;

/**
 * Is shown one entry.
 */
typedef void (*cuttle_visit_fn)(void *context,
                                const void *key,
                                size_t key_len,
                                void *value,
                                uint64_t size);

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

/**
 * Sets `*bytes` to the memory that cuttle_init needs for `config`, which it also checks.
 */
enum cuttle_status cuttle_memory_needed(const struct cuttle_config *config, size_t *bytes);

/**
 * Builds an empty cache in `memory`, of any alignment, and sets `*cache` to it.
 *
 * The memory must not move or be used otherwise while the cache is in use. To end the cache,
 * call cuttle_clear, and then free the memory.
 */
enum cuttle_status cuttle_init(const struct cuttle_config *config,
                               void *memory,
                               size_t bytes,
                               struct cuttle_cache **cache);

/**
 * Looks a key up, and counts a hit. Sets `*value` if the key is there; `value` may be NULL.
 */
enum cuttle_status cuttle_get(struct cuttle_cache *cache,
                              const void *key,
                              size_t key_len,
                              void **value);

/**
 * As cuttle_get, but the policy is not told.
 */
enum cuttle_status cuttle_peek(struct cuttle_cache *cache,
                               const void *key,
                               size_t key_len,
                               void **value);

/**
 * Stores `value`, which counts as `size` bytes, and releases the victims.
 *
 * `cost` is read by policies with cost=latency; otherwise pass 1. If the key is there already,
 * its old value is released and its history dropped. After a failure, the value is still yours.
 */
enum cuttle_status cuttle_insert(struct cuttle_cache *cache,
                                 const void *key,
                                 size_t key_len,
                                 void *value,
                                 uint64_t size,
                                 uint32_t cost);

/**
 * Gives an entry a new size, and releases the victims, of which it is never one.
 *
 * It keeps its pins, and loses its history.
 */
enum cuttle_status cuttle_resize(struct cuttle_cache *cache,
                                 const void *key,
                                 size_t key_len,
                                 uint64_t size);

/**
 * Takes an entry out and releases it, unless it is pinned.
 */
enum cuttle_status cuttle_remove(struct cuttle_cache *cache, const void *key, size_t key_len);

/**
 * As cuttle_remove, for an object that is fetched anew: the policy may remember its requests.
 */
enum cuttle_status cuttle_discard(struct cuttle_cache *cache, const void *key, size_t key_len);

/**
 * Keeps an entry from being evicted, replaced or removed. Pins are counted.
 */
enum cuttle_status cuttle_pin(struct cuttle_cache *cache, const void *key, size_t key_len);

/**
 * Takes one pin away.
 */
enum cuttle_status cuttle_unpin(struct cuttle_cache *cache, const void *key, size_t key_len);

/**
 * Evicts and releases the policy's next victim.
 */
enum cuttle_status cuttle_evict(struct cuttle_cache *cache);

/**
 * Releases every entry, pinned or not. The cache can be used again.
 */
enum cuttle_status cuttle_clear(struct cuttle_cache *cache);

/**
 * Shows `visit` every entry, in no particular order.
 */
enum cuttle_status cuttle_for_each(struct cuttle_cache *cache,
                                   cuttle_visit_fn visit,
                                   void *context);

/**
 * Sets `*count` to the number of entries, and `*bytes` to their sizes' sum. Either may be NULL.
 */
enum cuttle_status cuttle_usage(struct cuttle_cache *cache, size_t *count, uint64_t *bytes);

/**
 * Describes a status in English. The text is never NULL, and is not to be freed.
 */
const char *cuttle_status_text(int status);

/**
 * Has the policy divide and weigh as if the capacity were `bytes`. The limits stay.
 *
 * A host that owns the space sets `capacity` to UINT64_MAX, says here how much it means to keep,
 * and calls cuttle_evict when it wants room. It may change `bytes` at any time.
 */
enum cuttle_status cuttle_plan_for(struct cuttle_cache *cache, uint64_t bytes);

/**
 * Succeeds if a new key would displace no entry or ghost from its slot, and else is ABSENT.
 */
enum cuttle_status cuttle_find_vacant_slot(struct cuttle_cache *cache);

/**
 * Sets `*bytes` to the memory that cuttle_grow needs for `slots`.
 */
enum cuttle_status cuttle_memory_to_grow(struct cuttle_cache *cache, uint32_t slots, size_t *bytes);

/**
 * Moves the entries into `slots` slots in new `memory`, in one pass. The policy's choices stay.
 *
 * After success, the memory of the cuttle_grow before this one may be freed. That of cuttle_init
 * stays in use.
 */
enum cuttle_status cuttle_grow(struct cuttle_cache *cache,
                               uint32_t slots,
                               void *memory,
                               size_t bytes);

/**
 * The policy for a proxy that is told no other. The text is never freed.
 */
const char *cuttle_proxy_policy(void);

/**
 * Checks a `policy`, and writes it with all its parameters to `text`, or else what is wrong.
 *
 * The text is cut to fit `size` bytes, with its NUL.
 */
enum cuttle_status cuttle_explain_policy(const char *policy, char *text, size_t size);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* CUTTLE_H */
