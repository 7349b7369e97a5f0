// `cache_replacement_policy cuttle [SPEC]`: an Order behind Squid's RemovalPolicy.h.

#include "squid.h"

#include <cstring>

#include "Order.h"
#include "RemovalPolicy.h"
#include "cache_cf.h"
#include "wordlist.h"

REMOVALPOLICYCREATE createRemovalPolicy_cuttle;
void checkCuttlePolicy(const RemovalPolicySettings &settings);

namespace {

using Cuttle::Order;

const char *const PolicyName = "cuttle";

std::string refuse(const char *why) {
  debugs(81, DBG_CRITICAL, "ERROR: cuttle: " << why);
  self_destruct();
  return PolicyName;
}

/// The policy that the words after `cuttle` name, with all its parameters.
std::string specOf(const wordlist *words) {
  if (words && words->next) return refuse("a policy is one word, such as rasm:threshold=2MiB");
  char text[1024];
  const char *const spec = words ? words->key : cuttle_proxy_policy();
  const auto status = cuttle_explain_policy(spec, text, sizeof text);
  if (status != CUTTLE_STATUS_OK) return refuse(text);
  if (strstr(text, "cost=latency")) return refuse("Squid keeps no fetch times for cost=latency");
  return text;
}

Order &orderOf(RemovalPolicy *policy) {
  return *static_cast<Order *>(policy->_data);
}

/// A walk over all entries, from which Squid writes swap.state.
class Walk {
 public:
  explicit Walk(const Order &order) : order_(order), next_(order.records(0).begin()) {}

  const StoreEntry *next() {
    while (next_ == order_.records(stage_).end()) {
      if (stage_ + 1 == Order::StageCount) return nullptr;
      next_ = order_.records(++stage_).begin();
    }
    return (next_++)->entry;
  }

 private:
  const Order &order_;
  int stage_ = 0;
  Order::Records::const_iterator next_;
};

RemovalPolicyWalker *startWalk(RemovalPolicy *policy) {
  const auto walker = new RemovalPolicyWalker;
  walker->_policy = policy;
  walker->_data = new Walk(orderOf(policy));
  walker->Next = [](RemovalPolicyWalker *self) { return static_cast<Walk *>(self->_data)->next(); };
  walker->Done = [](RemovalPolicyWalker *self) {
    delete static_cast<Walk *>(self->_data);
    delete self;
  };
  return walker;
}

// No limit on the scan is needed, since an entry in use is passed over only once.
RemovalPurgeWalker *startPurge(RemovalPolicy *policy, int) {
  const auto walker = new RemovalPurgeWalker();
  walker->_policy = policy;
  walker->Next = [](RemovalPurgeWalker *self) { return orderOf(self->_policy).takeVictim(); };
  walker->Done = [](RemovalPurgeWalker *self) { delete self; };
  return walker;
}

void printStats(RemovalPolicy *policy, StoreEntry *page) {
  const Order &order = orderOf(policy);
  storeAppendPrintf(page, "Cuttle policy: %s\n", order.spec().c_str());
  storeAppendPrintf(page, "Cuttle entries: %zu ranked, %zu waiting, %zu next to go\n",
                    order.records(Order::Ranked).size(), order.records(Order::Waiting).size(),
                    order.records(Order::Doomed).size());
  storeAppendPrintf(page, "Cuttle memory: %zu bytes\n", order.memoryBytes());
}

}  // namespace

/// Squid's parser calls this for each line that names a replacement policy.
void checkCuttlePolicy(const RemovalPolicySettings &settings) {
  if (settings.type && strcmp(settings.type, PolicyName) == 0) specOf(settings.args);
}

RemovalPolicy *createRemovalPolicy_cuttle(wordlist *words) {
  const auto policy = new RemovalPolicy;
  policy->_type = PolicyName;
  policy->_data = new Order(specOf(words));
  policy->Free = [](RemovalPolicy *self) {
    delete &orderOf(self);
    delete self;
  };
  policy->Add = [](RemovalPolicy *self, StoreEntry *entry, RemovalPolicyNode *node) {
    orderOf(self).add(*entry, *node);
  };
  policy->Remove = [](RemovalPolicy *self, StoreEntry *, RemovalPolicyNode *node) {
    orderOf(self).remove(*node);
  };
  // An entry that is never idle would otherwise get no credit for its hits.
  policy->Referenced = [](RemovalPolicy *self, const StoreEntry *, RemovalPolicyNode *node) {
    orderOf(self).update(*node);
  };
  policy->Dereferenced = policy->Referenced;
  policy->WalkInit = startWalk;
  policy->PurgeInit = startPurge;
  policy->Stats = printStats;
  return policy;
}
