#include "pads/encoder_pool.hpp"

#include "context/gst_vulkan.hpp"

namespace vkdmabuf {
namespace {

struct EncodersOffer {
  ObjectPtr<GstBufferPool> pool;
  guint size = 0;
  guint min = 0;
  guint max = 0;
};

EncodersOffer first_offer(GstQuery* query) {
  EncodersOffer offer;
  GstBufferPool* pool = nullptr;
  if (gst_query_get_n_allocation_pools(query) > 0)
    gst_query_parse_nth_allocation_pool(query, 0, &pool, &offer.size, &offer.min, &offer.max);
  offer.pool.reset(pool);
  if (!GST_IS_VULKAN_IMAGE_BUFFER_POOL(pool)) offer.pool.reset();
  return offer;
}

/// Asks an encoder directly, because a tee passes on no pool. Our own allocation query has drained
/// the queues on the way, so the encoder is idle and has its caps.
Result<EncodersOffer> ask(const QuirkMatch& encoder, GstQuery* allocation) {
  GstCaps* caps = nullptr;
  gst_query_parse_allocation(allocation, &caps, nullptr);
  const QueryPtr query(gst_query_new_allocation(caps, TRUE));
  const auto answered = encoder.ask(query.get());
  if (!answered) return answered.failure();
  return *answered ? first_offer(query.get()) : EncodersOffer{};
}

bool have_one_profile(GstBufferPool* one, GstBufferPool* other) {
  const StructurePtr first(gst_buffer_pool_get_config(one));
  const StructurePtr second(gst_buffer_pool_get_config(other));
  const GValue* a = gst_structure_get_value(first.get(), "encode-caps");
  const GValue* b = gst_structure_get_value(second.get(), "encode-caps");
  return a == nullptr || b == nullptr ? a == b : gst_value_compare(a, b) == GST_VALUE_EQUAL;
}

/// Adds transfer usage to the pool's images. The encoder asks only for what it needs itself, but
/// the other branches copy from its images.
bool allow_copies(GstBufferPool* pool) {
  GstStructure* config = gst_buffer_pool_get_config(pool);
  guint usage = 0;
  if (gst_structure_get_uint(config, "usage", &usage))
    gst_structure_set(config, "usage", G_TYPE_UINT, usage | VK_IMAGE_USAGE_TRANSFER_SRC_BIT,
                      nullptr);
  return gst_buffer_pool_set_config(pool, config) == TRUE;
}

}  // namespace

Status put_encoder_pool(GstPad* pad, const std::vector<QuirkMatch>& encoders,
                        GstQuery* allocation) {
  if (first_offer(allocation).pool) return {};
  const std::string& why = encoders.front().why;
  const auto unshared = [&](const std::string& reason) {
    return fail(Fault::Unsupported, "{}, and {}. Give each branch a vkdmabufupload of its own", why,
                reason);
  };
  if (const auto filter = find_quirk(pad, PeerQuirk::NeedsImagePerPlane))
    return unshared(filter->why);

  EncodersOffer shared;
  for (const QuirkMatch& encoder : encoders) {
    auto offer = ask(encoder, allocation);
    if (!offer) return offer.failure();
    if (!offer->pool) return fail(Fault::Unsupported, "{}, and offers none", encoder.why);
    if (!shared.pool) {
      shared = std::move(*offer);
    } else if (!have_one_profile(shared.pool.get(), offer->pool.get())) {
      return unshared("another encoder has another profile");
    }
  }
  if (!allow_copies(shared.pool.get())) return unshared("no one else can read those");

  // The tee has added up what its branches hold.
  shared.min = std::max(shared.min, first_offer(allocation).min);
  while (gst_query_get_n_allocation_pools(allocation) > 0)
    gst_query_remove_nth_allocation_pool(allocation, 0);
  gst_query_add_allocation_pool(allocation, shared.pool.get(), shared.size, shared.min,
                                shared.max == 0 ? 0 : std::max(shared.max, shared.min));
  return {};
}

}  // namespace vkdmabuf
