#include "transform/custom_queries.hpp"

namespace vkdmabuf {
namespace {
constexpr const char* kInputFormatQuery = "vkdmabuf-origin";
}

std::optional<DrmFormat> query_input_format(GstPad* pad) {
  const QueryPtr query(
      gst_query_new_custom(GST_QUERY_CUSTOM, gst_structure_new_empty(kInputFormatQuery)));
  if (!gst_pad_peer_query(pad, query.get())) return std::nullopt;
  const char* name = gst_structure_get_string(gst_query_get_structure(query.get()), "drm-format");
  const auto drm_format = parse_drm_format(name != nullptr ? name : "");
  return drm_format ? std::optional(*drm_format) : std::nullopt;
}

bool is_input_format_query(GstQuery* query) {
  const GstStructure* structure = gst_query_get_structure(query);
  return GST_QUERY_TYPE(query) == GST_QUERY_CUSTOM && structure != nullptr &&
         gst_structure_has_name(structure, kInputFormatQuery);
}

void answer_input_format_query(GstQuery* query, DrmFormat drm_format) {
  gst_structure_set(gst_query_writable_structure(query), "drm-format", G_TYPE_STRING,
                    drm_format.name().c_str(), nullptr);
}

}  // namespace vkdmabuf
