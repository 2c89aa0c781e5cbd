#include "layer_gpu.hpp"

#include <mutex>

#include "layer_gpu_hooks.hpp"

namespace layer {
namespace {

struct Stage {
  std::mutex mutex;
  std::shared_ptr<const Gpu> gpu = std::make_shared<Gpu>();
};
Stage& stage = *new Stage;  // Never destroyed: threads may outlive main().

}  // namespace

std::shared_ptr<const Gpu> gpu() {
  const std::scoped_lock lock(stage.mutex);
  return stage.gpu;
}

void play(const Gpu& gpu) {
  forget_allocations();
  const std::scoped_lock lock(stage.mutex);
  stage.gpu = std::make_shared<Gpu>(gpu);
}

PFN_vkVoidFunction as_played(std::string_view function, PFN_vkVoidFunction below) {
  if (below == nullptr) return nullptr;
  for (const PlayedHooks* hooks : {&query_hooks(), &object_hooks()}) {
    if (const auto found = hooks->find(function); found != hooks->end())
      return found->second(below);
  }
  return below;
}

}  // namespace layer
