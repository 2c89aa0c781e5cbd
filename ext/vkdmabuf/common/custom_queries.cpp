#include "common/custom_queries.hpp"

namespace vkdmabuf {
namespace {

constexpr const char* kInputFormatQuery = "vkdmabuf-input-format";
constexpr const char* kExactCapsQuery = "vkdmabuf-exact-caps";

QueryPtr new_query(const char* name) {
  return QueryPtr(gst_query_new_custom(GST_QUERY_CUSTOM, gst_structure_new_empty(name)));
}

bool is_named(GstQuery* query, const char* name) {
  const GstStructure* structure = gst_query_get_structure(query);
  return structure != nullptr && gst_structure_has_name(structure, name);
}

}  // namespace

std::optional<DrmFormat> query_input_format(GstPad* pad) {
  const QueryPtr query = new_query(kInputFormatQuery);
  if (!gst_pad_peer_query(pad, query.get())) return std::nullopt;
  const char* name = gst_structure_get_string(gst_query_get_structure(query.get()), "drm-format");
  const auto drm_format = parse_drm_format(name != nullptr ? name : "");
  return drm_format ? std::optional(*drm_format) : std::nullopt;
}

bool answer_input_format_query(GstQuery* query, DrmFormat drm_format) {
  if (!is_named(query, kInputFormatQuery)) return false;
  gst_structure_set(gst_query_writable_structure(query), "drm-format", G_TYPE_STRING,
                    drm_format.name().c_str(), nullptr);
  return true;
}

CapsPtr query_exact_caps(GstPad* sinkpad) {
  const QueryPtr query = new_query(kExactCapsQuery);
  GstCaps* caps = nullptr;
  if (gst_pad_query(sinkpad, query.get()))
    gst_structure_get(gst_query_get_structure(query.get()), "caps", GST_TYPE_CAPS, &caps, nullptr);
  return CapsPtr(caps);
}

bool answer_exact_caps_query(GstQuery* query, const std::function<CapsPtr()>& exact_caps) {
  if (!is_named(query, kExactCapsQuery)) return false;
  gst_structure_set(gst_query_writable_structure(query), "caps", GST_TYPE_CAPS, exact_caps().get(),
                    nullptr);
  return true;
}

}  // namespace vkdmabuf
