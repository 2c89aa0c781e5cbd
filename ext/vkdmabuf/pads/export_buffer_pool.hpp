// The pool that vkdmabufdownload proposes: Vulkan images that are dmabufs underneath.
#pragma once

#include "context/gst_ptr.hpp"
#include "context/gst_vulkan.hpp"
#include "vk/memory/export_pool.hpp"

namespace vkdmabuf {

/// A GstVulkanImageBufferPool, as the stock producers demand. If its user asks for images that
/// `frames` cannot give, it behaves as a stock pool, and the frames take a GPU pass.
/// `element` is held weakly, to post errors from.
ObjectPtr<GstBufferPool> new_export_buffer_pool(GstVulkanDevice* device,
                                                std::shared_ptr<ExportPool> frames,
                                                std::shared_ptr<const Interrupt> interrupt,
                                                GstElement* element);

/// Such a pool posts its own errors.
bool is_export_buffer_pool(GstBufferPool* pool);

}  // namespace vkdmabuf
