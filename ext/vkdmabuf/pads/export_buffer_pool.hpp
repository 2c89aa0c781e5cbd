// The pool that vkdmabufdownload proposes: Vulkan images that are dmabufs underneath.
#pragma once

#include "context/gst_ptr.hpp"
#include "context/gst_vulkan.hpp"
#include "vk/memory/export_pool.hpp"

namespace vkdmabuf {

/// The pool is a GstVulkanImageBufferPool, because the stock producers demand one. If its user asks
/// for images that `frames` cannot provide, it behaves as a stock pool, and each frame then needs a
/// GPU pass. The pool keeps a weak reference to `element`, and posts its errors there.
ObjectPtr<GstBufferPool> new_export_buffer_pool(GstVulkanDevice* device,
                                                std::shared_ptr<ExportPool> frames,
                                                std::shared_ptr<const Interrupt> interrupt,
                                                GstElement* element);

/// Whether new_export_buffer_pool() made this pool, which then posts its own errors.
bool is_export_buffer_pool(GstBufferPool* pool);

}  // namespace vkdmabuf
