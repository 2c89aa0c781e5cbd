#include "layer_ledger.hpp"

#include <dlfcn.h>
#include <execinfo.h>

#include <array>
#include <atomic>
#include <mutex>
#include <span>

#include "layer.hpp"

namespace layer {
namespace {

struct Ledger {
  std::mutex mutex;
  int created = 0;
  /// A driver can reuse a handle on another thread before we have recorded its destruction. Equal
  /// keys stay in the order of their insertion, so the first is the one that was destroyed.
  std::multimap<uint64_t, LiveObject> live;
  std::atomic<bool> finds_creators = false;
};
Ledger& ledger = *new Ledger;  // Never destroyed: threads may outlive main().

/// Both sides create objects through libgstvulkan-1.0, so the direct caller does not tell them
/// apart. The creator is the nearest of GStreamer's Vulkan plugin, our own libraries and the test
/// program on the stack.
bool is_called_by_stock_element() {
  std::array<void*, 64> stack{};
  const int depth = backtrace(stack.data(), stack.size());
  for (const void* address : std::span(stack.data(), depth)) {
    Dl_info info{};
    if (dladdr(address, &info) == 0) continue;
    const std::string_view path = info.dli_fname;
    const std::string_view file = path.substr(path.rfind('/') + 1);
    if (file == "libgstvulkan.so") return true;
    const bool is_test_program = !file.starts_with("lib");
    if (is_test_program || file.starts_with("libgstvkdmabuf")) return false;
  }
  return false;
}

}  // namespace

void record_creation(std::string_view function, uint64_t handle) {
  const bool is_stock = ledger.finds_creators && is_called_by_stock_element();
  const std::scoped_lock lock(ledger.mutex);
  ledger.live.emplace(handle, LiveObject{function, ledger.created++, is_stock});
}

void record_destruction(uint64_t handle) {
  const std::scoped_lock lock(ledger.mutex);
  const auto oldest = ledger.live.lower_bound(handle);
  if (oldest != ledger.live.end() && oldest->first == handle) ledger.live.erase(oldest);
}

void find_creators(bool find) { ledger.finds_creators = find; }

int created_objects() {
  const std::scoped_lock lock(ledger.mutex);
  return ledger.created;
}

int live_objects() {
  const std::scoped_lock lock(ledger.mutex);
  return static_cast<int>(ledger.live.size());
}

std::vector<LiveObject> live_objects_since(int created) {
  std::vector<LiveObject> found;
  const std::scoped_lock lock(ledger.mutex);
  for (const auto& [handle, object] : ledger.live) {
    if (object.number >= created) found.push_back(object);
  }
  return found;
}

}  // namespace layer
