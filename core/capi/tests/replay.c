/* replay TRACE CAPACITY SLOTS POLICY...
 *
 * Replays lines of `time id size` through each policy, and prints `policy,hits,evictions`. */

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cuttle.h"

static void require(cuttle_status status, const char *policy) {
  if (status != CUTTLE_STATUS_OK) {
    fprintf(stderr, "replay: %s: %s\n", policy, cuttle_status_text(status));
    exit(EXIT_FAILURE);
  }
}

/* In the simulator, an object's hash is its id. Policies with a sketch depend on that. */
static uint64_t id_as_hash(void *context, const void *key, size_t key_len) {
  uint32_t id;
  (void)context;
  memcpy(&id, key, key_len);
  return id;
}

static void release(void *evictions, void *object, cuttle_reason why) {
  *(uint64_t *)evictions += why == CUTTLE_REASON_EVICTED;
  free(object);
}

static void replay(FILE *trace, cuttle_config config) {
  uint64_t hits = 0, evictions = 0, size;
  uint32_t id;
  size_t bytes;
  cuttle_cache *cache;
  config.context = &evictions;
  require(cuttle_memory_needed(&config, &bytes), config.policy);
  void *memory = malloc(bytes);
  require(cuttle_init(&config, memory, bytes, &cache), config.policy);

  while (fscanf(trace, "%*s %" SCNu32 " %" SCNu64, &id, &size) == 2) {
    if (cuttle_get(cache, &id, sizeof id, NULL) == CUTTLE_STATUS_OK) {
      hits++;
      continue;
    }
    uint32_t *object = malloc(sizeof *object);
    *object = id;
    if (cuttle_insert(cache, object, sizeof id, object, size, 1) != CUTTLE_STATUS_OK) free(object);
  }

  require(cuttle_clear(cache), config.policy);
  free(memory);
  printf("%s,%" PRIu64 ",%" PRIu64 "\n", config.policy, hits, evictions);
}

int main(int count, char **arguments) {
  FILE *trace = count > 4 ? fopen(arguments[1], "r") : NULL;
  if (trace == NULL) {
    fputs("usage: replay TRACE CAPACITY SLOTS POLICY...\n", stderr);
    return 2;
  }
  cuttle_config config = {
      .struct_size = sizeof config,
      .capacity = strtoull(arguments[2], NULL, 10),
      .slots = (uint32_t)strtoul(arguments[3], NULL, 10),
      .hash = id_as_hash,
      .release = release,
  };
  for (int at = 4; at < count; at++) {
    config.policy = arguments[at];
    rewind(trace);
    replay(trace, config);
  }
  return fclose(trace);
}
