// Declarations shared by the files that emulate a layer::Gpu.
#pragma once

#include <atomic>
#include <map>
#include <memory>
#include <utility>

#include "layer_gpu.hpp"

namespace layer {

constexpr uint64_t kLinear = 0;

/// The GPU that was last passed to play().
std::shared_ptr<const Gpu> gpu();
/// Whether the layer reports a driver other than lavapipe.
inline bool disguised() { return gpu()->driver != VK_DRIVER_ID_MESA_LLVMPIPE; }

/// Changes a field in the caller's chain for the length of one call.
template <class T>
class Swapped {
 public:
  Swapped(const T* field, T value) : field_(const_cast<T*>(field)) {
    if (field_ != nullptr) old_ = std::exchange(*field_, value);
  }
  Swapped(const Swapped&) = delete;
  Swapped& operator=(const Swapped&) = delete;
  ~Swapped() {
    if (field_ != nullptr) *field_ = old_;
  }

 private:
  T* field_;
  T old_{};
};

/// Calls `Own`, and passes the next layer's function as its first argument.
template <auto Own>
struct PlayedHook;

template <class R, class... Args, R (*Own)(R (*)(Args...), Args...)>
struct PlayedHook<Own> {
  static inline std::atomic<R (*)(Args...)> next;
  static R call(Args... args) { return Own(next.load(), args...); }
  static PFN_vkVoidFunction install(PFN_vkVoidFunction below) {
    next = reinterpret_cast<R (*)(Args...)>(below);
    return reinterpret_cast<PFN_vkVoidFunction>(call);
  }
};

/// PlayedHook::install, by the name of the Vulkan function.
using PlayedHooks = std::map<std::string_view, PFN_vkVoidFunction (*)(PFN_vkVoidFunction)>;
const PlayedHooks& query_hooks();
const PlayedHooks& object_hooks();
void forget_allocations();

}  // namespace layer
