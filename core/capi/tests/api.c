/* Uses the library as a proxy would, with objects on the heap that hold their own keys.
 * Valgrind then finds any value that is released twice or never, and any key read too late. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cuttle.h"

#define CHECK(condition) check(condition, #condition, __LINE__)
#define EXPECT(status, call) CHECK((call) == CUTTLE_STATUS_##status)
#define KEY(text) text, strlen(text)

typedef struct {
  void *memory;
  cuttle_cache *cache;
  int released[3]; /* by reason */
  char last_released[32];
} proxy;

static void check(int holds, const char *condition, int line) {
  if (!holds) {
    fprintf(stderr, "api.c:%d: %s is false\n", line, condition);
    exit(EXIT_FAILURE);
  }
}

static void release(void *context, void *url, cuttle_reason why) {
  proxy *owner = context;
  EXPECT(BUSY, cuttle_evict(owner->cache));
  owner->released[why]++;
  snprintf(owner->last_released, sizeof owner->last_released, "%s", (char *)url);
  free(url);
}

static cuttle_config config_of(const char *policy) {
  return (cuttle_config){
      .struct_size = sizeof(cuttle_config),
      .policy = policy,
      .capacity = 1000,
      .slots = 16,
      .hash_key = {1, 2, 3},
  };
}

static void start(proxy *self, cuttle_config config) {
  size_t bytes;
  config.release = release;
  config.context = self;
  EXPECT(OK, cuttle_memory_needed(&config, &bytes));
  /* One byte in, so that the memory is misaligned and ends where the block does. */
  *self = (proxy){.memory = malloc(bytes + 1)};
  char *memory = (char *)self->memory + 1;
  EXPECT(TOO_LITTLE_MEMORY, cuttle_init(&config, memory, bytes - 1, &self->cache));
  EXPECT(OK, cuttle_init(&config, memory, bytes, &self->cache));
}

static void stop(proxy *self) {
  EXPECT(OK, cuttle_clear(self->cache));
  free(self->memory);
}

static cuttle_status store(proxy *self, const char *url, uint64_t size) {
  char *object = strcpy(malloc(strlen(url) + 1), url);
  cuttle_status status = cuttle_insert(self->cache, KEY(object), object, size, 1);
  if (status != CUTTLE_STATUS_OK) free(object);
  return status;
}

static void add_size(void *total, const void *key, size_t key_len, void *url, uint64_t size) {
  CHECK(key == url && key_len == strlen(url));
  *(uint64_t *)total += size;
}

static void check_usage(proxy *self, size_t count, uint64_t bytes) {
  size_t counted;
  uint64_t used, visited = 0;
  EXPECT(OK, cuttle_usage(self->cache, &counted, &used));
  EXPECT(OK, cuttle_for_each(self->cache, add_size, &visited));
  CHECK(counted == count && used == bytes && visited == bytes);
}

static void values_come_back_with_their_reason(void) {
  proxy p;
  void *value;
  start(&p, config_of("lru"));
  EXPECT(ABSENT, cuttle_evict(p.cache));
  EXPECT(OK, store(&p, "/a", 400));
  EXPECT(OK, store(&p, "/b", 400));
  EXPECT(OK, cuttle_get(p.cache, KEY("/a"), &value));
  CHECK(strcmp(value, "/a") == 0);
  EXPECT(OK, cuttle_peek(p.cache, KEY("/b"), NULL));
  EXPECT(TOO_LARGE, store(&p, "/huge", UINT64_MAX));
  EXPECT(OK, store(&p, "/c", 400));
  CHECK(p.released[CUTTLE_REASON_EVICTED] == 1 && strcmp(p.last_released, "/b") == 0);
  EXPECT(OK, store(&p, "/c", 100));
  CHECK(p.released[CUTTLE_REASON_REPLACED] == 1);
  check_usage(&p, 2, 500);
  /* This key is inside the object that the call frees. */
  EXPECT(OK, cuttle_remove(p.cache, KEY(value)));
  CHECK(p.released[CUTTLE_REASON_REMOVED] == 1);
  EXPECT(ABSENT, cuttle_get(p.cache, KEY("/a"), &value));
  EXPECT(OK, store(&p, "", 0));
  EXPECT(OK, cuttle_get(p.cache, NULL, 0, NULL));
  stop(&p);
}

static void pinned_values_stay(void) {
  proxy p;
  start(&p, config_of("gdsf"));
  EXPECT(OK, store(&p, "/download", 600));
  EXPECT(OK, store(&p, "/icon", 300));
  EXPECT(OK, cuttle_pin(p.cache, KEY("/download")));
  EXPECT(PINNED, store(&p, "/other", 500));
  EXPECT(PINNED, store(&p, "/download", 1));
  EXPECT(PINNED, cuttle_remove(p.cache, KEY("/download")));
  check_usage(&p, 2, 900);
  EXPECT(OK, cuttle_resize(p.cache, KEY("/download"), 800));
  EXPECT(TOO_LARGE, cuttle_resize(p.cache, KEY("/download"), 1001));
  check_usage(&p, 1, 800);
  EXPECT(PINNED, cuttle_evict(p.cache));
  EXPECT(OK, cuttle_unpin(p.cache, KEY("/download")));
  EXPECT(NOT_PINNED, cuttle_unpin(p.cache, KEY("/download")));
  EXPECT(OK, cuttle_evict(p.cache));
  EXPECT(ABSENT, cuttle_pin(p.cache, KEY("/download")));
  stop(&p);
}

static void optional_limits_apply(void) {
  proxy p;
  cuttle_config config = config_of("fifo");
  config.max_object_size = 400;
  config.low_watermark = 1000;
  config.high_watermark = 5000;
  start(&p, config);
  EXPECT(TOO_LARGE, store(&p, "/a", 401));
  EXPECT(OK, store(&p, "/a", 300));
  EXPECT(OK, store(&p, "/b", 300));
  EXPECT(OK, store(&p, "/c", 1));
  check_usage(&p, 1, 1);
  stop(&p);
}

static cuttle_status verdict_on(cuttle_config config) {
  size_t bytes;
  return cuttle_memory_needed(&config, &bytes);
}

static void bad_settings_name_their_fault(void) {
  EXPECT(UNKNOWN_POLICY, verdict_on(config_of("belady")));
  EXPECT(UNKNOWN_POLICY, verdict_on(config_of("")));
  EXPECT(UNKNOWN_POLICY, verdict_on(config_of("\xff")));
  EXPECT(UNKNOWN_PARAMETER, verdict_on(config_of("lru:h=2")));
  EXPECT(UNKNOWN_PARAMETER, verdict_on(config_of("hlru:h=2:h=3")));
  EXPECT(UNKNOWN_PARAMETER, verdict_on(config_of("hlru:h")));
  EXPECT(BAD_VALUE, verdict_on(config_of("hlru:h=9")));
  EXPECT(BAD_VALUE, verdict_on(config_of("gdsf:cost=free")));
  EXPECT(BAD_VALUE, verdict_on(config_of("gdsf-sharp:delta=nan")));
  EXPECT(BAD_VALUE, verdict_on(config_of("rasm:threshold=99999999999GiB")));
  EXPECT(NULL_ARGUMENT, verdict_on(config_of(NULL)));

  cuttle_config config = config_of("lru");
  memset(config.hash_key, 0, sizeof config.hash_key);
  EXPECT(NO_HASH, verdict_on(config));
  config.low_watermark = 1;
  EXPECT(BAD_WATERMARKS, verdict_on(config));
  config.slots = 0;
  EXPECT(BAD_SLOTS, verdict_on(config));
  config.struct_size = 0;
  EXPECT(BAD_STRUCT_SIZE, verdict_on(config));

  CHECK(strstr(cuttle_status_text(CUTTLE_STATUS_NO_HASH), "hash_key") != NULL);
  CHECK(strcmp(cuttle_status_text(-1), "unknown status") == 0);
}

static void a_newer_header_works_until_it_uses_a_new_field(void) {
  struct {
    cuttle_config known;
    uint64_t added;
  } newer = {config_of("lru"), 0};
  size_t bytes;
  newer.known.struct_size = sizeof newer;
  EXPECT(OK, cuttle_memory_needed(&newer.known, &bytes));
  newer.added = 1;
  EXPECT(BAD_STRUCT_SIZE, cuttle_memory_needed(&newer.known, &bytes));
}

static void bad_arguments_are_refused(void) {
  proxy p;
  cuttle_config config = config_of("s3fifo");
  start(&p, config);
  EXPECT(NULL_ARGUMENT, cuttle_memory_needed(&config, NULL));
  EXPECT(NULL_ARGUMENT, cuttle_init(NULL, p.memory, 1, &p.cache));
  EXPECT(NULL_ARGUMENT, cuttle_init(&config, NULL, SIZE_MAX, &p.cache));
  EXPECT(NULL_ARGUMENT, cuttle_get(NULL, KEY("/a"), NULL));
  EXPECT(NULL_ARGUMENT, cuttle_get(p.cache, NULL, 1, NULL));
  EXPECT(NULL_ARGUMENT, cuttle_for_each(p.cache, NULL, NULL));
  if (SIZE_MAX > UINT32_MAX) EXPECT(KEY_TOO_LONG, cuttle_get(p.cache, "", SIZE_MAX, NULL));
  EXPECT(DECLINED, store(&p, "/a", 500));
  stop(&p);
}

static void a_host_grows_the_cache_and_evicts_at_its_own_pace(void) {
  proxy p;
  cuttle_config config = config_of("lru");
  config.capacity = UINT64_MAX;
  start(&p, config);
  EXPECT(OK, cuttle_plan_for(p.cache, 100));
  uint32_t slots = config.slots;
  void *grown = NULL;
  size_t bytes;
  for (int object = 0; object < 100; object++) {
    if (cuttle_find_vacant_slot(p.cache) != CUTTLE_STATUS_OK) {
      EXPECT(BAD_SLOTS, cuttle_memory_to_grow(p.cache, slots - 1, &bytes));
      EXPECT(OK, cuttle_memory_to_grow(p.cache, slots *= 2, &bytes));
      void *larger = malloc(bytes);
      EXPECT(TOO_LITTLE_MEMORY, cuttle_grow(p.cache, slots, larger, bytes - 1));
      EXPECT(NULL_ARGUMENT, cuttle_grow(p.cache, slots, NULL, bytes));
      EXPECT(OK, cuttle_grow(p.cache, slots, larger, bytes));
      free(grown);
      grown = larger;
    }
    char url[8];
    snprintf(url, sizeof url, "/%d", object);
    EXPECT(OK, store(&p, url, 10));
  }
  CHECK(slots == 128);
  check_usage(&p, 100, 1000);
  EXPECT(OK, cuttle_get(p.cache, KEY("/0"), NULL));
  EXPECT(OK, cuttle_evict(p.cache));
  CHECK(strcmp(p.last_released, "/1") == 0);
  EXPECT(ABSENT, cuttle_discard(p.cache, KEY("/1")));
  EXPECT(OK, cuttle_discard(p.cache, KEY("/2")));
  check_usage(&p, 98, 980);
  stop(&p);
  free(grown);
}

static void a_policy_is_explained_within_the_room_given(void) {
  char text[32];
  EXPECT(OK, cuttle_explain_policy(cuttle_proxy_policy(), text, sizeof text));
  EXPECT(OK, cuttle_explain_policy("rasm", text, sizeof text));
  CHECK(strcmp(text, "rasm:threshold=2MiB") == 0);
  EXPECT(BAD_VALUE, cuttle_explain_policy("hlru:h=9", text, sizeof text));
  CHECK(strcmp(text, "h is 1 to 8, not '9'") == 0);
  EXPECT(UNKNOWN_POLICY, cuttle_explain_policy("belady", text, 8));
  EXPECT(UNKNOWN_POLICY, cuttle_explain_policy("\xff", text, 0));
  CHECK(strcmp(text, "unknown") == 0);
  EXPECT(NULL_ARGUMENT, cuttle_explain_policy(NULL, text, sizeof text));
}

int main(void) {
  values_come_back_with_their_reason();
  pinned_values_stay();
  optional_limits_apply();
  bad_settings_name_their_fault();
  a_newer_header_works_until_it_uses_a_new_field();
  bad_arguments_are_refused();
  a_host_grows_the_cache_and_evicts_at_its_own_pace();
  a_policy_is_explained_within_the_room_given();
  return EXIT_SUCCESS;
}
