#include "held_compiler.hpp"

#include <dlfcn.h>

#include <atomic>

namespace test {
namespace {

std::atomic<bool> compiler_is_held = false;
std::atomic<int> waiting_compilations = 0;
std::atomic<VkPipelineCache> latest_cache = VK_NULL_HANDLE;

template <class Function>
Function begin_compilation(const char* name, VkPipelineCache cache) {
  latest_cache = cache;
  if (compiler_is_held) {
    ++waiting_compilations;
    compiler_is_held.wait(true);
    --waiting_compilations;
  }
  return reinterpret_cast<Function>(dlsym(RTLD_NEXT, name));
}

}  // namespace

void hold_compiler(bool holds) {
  compiler_is_held = holds;
  compiler_is_held.notify_all();
}

bool is_compiler_waiting() { return waiting_compilations != 0; }

VkPipelineCache last_pipeline_cache() { return latest_cache; }

}  // namespace test

extern "C" VkResult vkCreateGraphicsPipelines(VkDevice device, VkPipelineCache pipelineCache,
                                              uint32_t createInfoCount,
                                              const VkGraphicsPipelineCreateInfo* pCreateInfos,
                                              const VkAllocationCallbacks* pAllocator,
                                              VkPipeline* pPipelines) {
  const auto next = test::begin_compilation<PFN_vkCreateGraphicsPipelines>(__func__, pipelineCache);
  return next(device, pipelineCache, createInfoCount, pCreateInfos, pAllocator, pPipelines);
}

extern "C" VkResult vkCreateComputePipelines(VkDevice device, VkPipelineCache pipelineCache,
                                             uint32_t createInfoCount,
                                             const VkComputePipelineCreateInfo* pCreateInfos,
                                             const VkAllocationCallbacks* pAllocator,
                                             VkPipeline* pPipelines) {
  const auto next = test::begin_compilation<PFN_vkCreateComputePipelines>(__func__, pipelineCache);
  return next(device, pipelineCache, createInfoCount, pCreateInfos, pAllocator, pPipelines);
}
