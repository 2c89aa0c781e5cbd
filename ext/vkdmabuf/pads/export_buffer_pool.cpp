#include "pads/export_buffer_pool.hpp"

#include "buffer/image_buffer.hpp"
#include "common/element_core.hpp"

namespace vkdmabuf {
namespace {

struct PoolState {
  std::shared_ptr<ExportPool> frames;
  std::shared_ptr<const Interrupt> interrupt;
  WeakPtr<GstElement> element;
  bool exports = false;
};

struct GstVkDmabufExportPool {
  GstVulkanImageBufferPool parent;
  PoolState* state;
};

struct GstVkDmabufExportPoolClass {
  GstVulkanImageBufferPoolClass parent_class;
};

// NOLINTNEXTLINE: GLib's macro.
G_DEFINE_TYPE(GstVkDmabufExportPool, gst_vkdmabuf_export_pool, GST_TYPE_VULKAN_IMAGE_BUFFER_POOL)

GstVkDmabufExportPool* self_of(gpointer pool) { return static_cast<GstVkDmabufExportPool*>(pool); }
GstBufferPoolClass* stock_class() {
  return GST_BUFFER_POOL_CLASS(gst_vkdmabuf_export_pool_parent_class);
}

bool can_export(ExportPool& frames, GstStructure* config) {
  GstCaps* caps = nullptr;
  gst_buffer_pool_config_get_params(config, &caps, nullptr, nullptr, nullptr);
  const auto wanted = parse_caps(caps);
  if (!wanted || &wanted->format() != frames.request().drm_format.format ||
      wanted->extent != frames.request().extent || asks_for_special_images(config)) {
    return false;
  }
  const auto route = frames.route();
  return route && *route == Route::Direct;
}

gboolean set_config(GstBufferPool* pool, GstStructure* config) noexcept {
  PoolState& state = *self_of(pool)->state;
  state.exports = can_export(*state.frames, config);
  return state.exports ? TRUE : stock_class()->set_config(pool, config);
}

gboolean start(GstBufferPool* pool) noexcept {
  return self_of(pool)->state->exports ? TRUE : stock_class()->start(pool);
}

// A GPU frame is recycled when its GstMemory is released, which can be later than the buffer. So we
// make a buffer for each frame and free it afterwards, and the base class keeps none.
GstFlowReturn acquire_export(GstBufferPool* pool, GstBuffer** buffer,
                             GstBufferPoolAcquireParams* params) noexcept {
  GstVkDmabufExportPool* self = self_of(pool);
  if (!self->state->exports) return stock_class()->acquire_buffer(pool, buffer, params);
  if (GST_BUFFER_POOL_IS_FLUSHING(pool)) return GST_FLOW_FLUSHING;
  const auto reservation = self->state->frames->acquire_for_others(*self->state->interrupt);
  auto wrapped =
      reservation ? wrap_images(self->parent.device, *reservation) : reservation.failure();
  if (!wrapped) {
    const ObjectPtr<GstElement> element = self->state->element.lock();
    return element ? ElementCore::of(element.get())
                         ->post_failure(wrapped.failure().within("Cannot export a frame"))
                   : GST_FLOW_ERROR;
  }
  *buffer = wrapped->release();
  return GST_FLOW_OK;
}

void reset_buffer(GstBufferPool* pool, GstBuffer* buffer) noexcept {
  if (!self_of(pool)->state->exports) stock_class()->reset_buffer(pool, buffer);
}

void release_buffer(GstBufferPool* pool, GstBuffer* buffer) noexcept {
  if (self_of(pool)->state->exports) {
    gst_buffer_unref(buffer);
  } else {
    stock_class()->release_buffer(pool, buffer);
  }
}

void finalize_pool(GObject* object) noexcept {
  // The state must outlive the base class's finalize, which may still stop the pool.
  const std::unique_ptr<PoolState> state(self_of(object)->state);
  G_OBJECT_CLASS(gst_vkdmabuf_export_pool_parent_class)->finalize(object);
}

void gst_vkdmabuf_export_pool_class_init(GstVkDmabufExportPoolClass* klass) {
  G_OBJECT_CLASS(klass)->finalize = finalize_pool;
  GstBufferPoolClass* pool_class = GST_BUFFER_POOL_CLASS(klass);
  pool_class->set_config = set_config;
  pool_class->start = start;
  pool_class->acquire_buffer = acquire_export;
  pool_class->reset_buffer = reset_buffer;
  pool_class->release_buffer = release_buffer;
}

void gst_vkdmabuf_export_pool_init(GstVkDmabufExportPool* self) { self->state = new PoolState(); }

}  // namespace

ObjectPtr<GstBufferPool> new_export_buffer_pool(GstVulkanDevice* device,
                                                std::shared_ptr<ExportPool> frames,
                                                std::shared_ptr<const Interrupt> interrupt,
                                                GstElement* element) {
  GstVkDmabufExportPool* self =
      self_of(gst_object_ref_sink(g_object_new(gst_vkdmabuf_export_pool_get_type(), nullptr)));
  self->parent.device = ref_object(device).release();
  self->state->frames = std::move(frames);
  self->state->interrupt = std::move(interrupt);
  self->state->element.set(element);
  return ObjectPtr<GstBufferPool>(GST_BUFFER_POOL(self));
}

bool is_export_buffer_pool(GstBufferPool* pool) {
  return G_OBJECT_TYPE(pool) == gst_vkdmabuf_export_pool_get_type();
}

}  // namespace vkdmabuf
