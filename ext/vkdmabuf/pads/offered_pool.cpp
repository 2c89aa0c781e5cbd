#include "pads/offered_pool.hpp"

#include <gst/video/video.h>

namespace vkdmabuf {

std::string describe_allocation(GstQuery* query) {
  std::string items;
  for (guint i = 0; i < gst_query_get_n_allocation_pools(query); ++i) {
    GstBufferPool* offered = nullptr;
    guint size = 0;
    guint min = 0;
    guint max = 0;
    gst_query_parse_nth_allocation_pool(query, i, &offered, &size, &min, &max);
    const ObjectPtr<GstBufferPool> pool(offered);
    append_item(items, text("{} (size {}, min {}, max {})",
                            pool ? G_OBJECT_TYPE_NAME(offered) : "no pool", size, min, max));
  }
  for (guint i = 0; i < gst_query_get_n_allocation_metas(query); ++i)
    append_item(items, g_type_name(gst_query_parse_nth_allocation_meta(query, i, nullptr)));
  return items.empty() ? "nothing" : items;
}

void OfferedPool::take_from(GstQuery* query, bool keeps) {
  GstCaps* caps = nullptr;
  gst_query_parse_allocation(query, &caps, nullptr);
  GstBufferPool* offered = nullptr;
  size_ = min_ = max_ = 0;
  if (gst_query_get_n_allocation_pools(query) > 0) {
    gst_query_parse_nth_allocation_pool(query, 0, &offered, &size_, &min_, &max_);
  }
  ObjectPtr<GstBufferPool> pool(offered);
  while (gst_query_get_n_allocation_pools(query) > 0)
    gst_query_remove_nth_allocation_pool(query, 0);
  // A pool cannot be configured again while its buffers are in use, and for the same caps it need
  // not be.
  if (pool_ && (pool == pool_ || (keeps && active_ && !pool)) &&
      gst_caps_is_equal(caps, caps_.get()))
    return;
  reset();
  pool_ = std::move(pool);
  caps_.reset(gst_caps_ref(caps));
}

void OfferedPool::reset() {
  if (std::exchange(active_, false)) gst_buffer_pool_set_active(pool_.get(), FALSE);
  pool_.reset();
}

GstBufferPool* OfferedPool::activate(bool with_video_meta) {
  if (!pool_ || active_) return pool_.get();
  GstStructure* config = gst_buffer_pool_get_config(pool_.get());
  gst_buffer_pool_config_set_params(config, caps_.get(), size_, min_, max_);
  if (with_video_meta) gst_buffer_pool_config_add_option(config, GST_BUFFER_POOL_OPTION_VIDEO_META);
  // A pool that adjusts the config returns FALSE, and then accepts its adjusted version.
  active_ = (gst_buffer_pool_set_config(pool_.get(), config) ||
             gst_buffer_pool_set_config(pool_.get(), gst_buffer_pool_get_config(pool_.get()))) &&
            gst_buffer_pool_set_active(pool_.get(), TRUE);
  if (!active_) pool_.reset();
  return pool_.get();
}

}  // namespace vkdmabuf
