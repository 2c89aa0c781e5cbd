#include "common/requested_extensions.hpp"

#include <set>

#include "context/device_setup.hpp"

namespace vkdmabuf {
namespace {

constexpr const char* kInstanceExtensionsType = "gst.vulkan.requested-instance-extensions";
constexpr const char* kDeviceExtensionsType = "gst.vulkan.requested-device-extensions";
constexpr const char* kExtensionsField = "extensions";

using ExtensionNames = std::set<std::string>;

ExtensionNames our_extensions(std::string_view type) {
  const auto names = type == kInstanceExtensionsType ? instance_extensions() : device_extensions();
  return {names.begin(), names.end()};
}

void add_extensions(const GstContext* context, ExtensionNames& names) {
  if (context == nullptr) return;
  const GValue* value =
      gst_structure_get_value(gst_context_get_structure(context), kExtensionsField);
  if (value == nullptr || !G_VALUE_HOLDS(value, G_TYPE_STRV)) return;
  for (auto* name = static_cast<GStrv>(g_value_get_boxed(value));
       name != nullptr && *name != nullptr; ++name)
    names.insert(*name);
}

/// Returns null if the element has no such pad, or if nothing beyond it answers.
ContextPtr query_peer_context(GstElement* element, GstPadDirection side, const char* type) {
  const ObjectPtr<GstPad> pad(
      gst_element_get_static_pad(element, side == GST_PAD_SRC ? "src" : "sink"));
  const QueryPtr query(gst_query_new_context(type));
  GstContext* context = nullptr;
  if (pad && gst_pad_peer_query(pad.get(), query.get()))
    gst_query_parse_context(query.get(), &context);
  return ContextPtr(context != nullptr ? gst_context_copy(context) : nullptr);
}

std::vector<std::string> others_extensions(GstElement* element, const char* type) {
  ExtensionNames names;
  add_extensions(ContextPtr(gst_element_get_context(element, type)).get(), names);
  for (const GstPadDirection side : {GST_PAD_SRC, GST_PAD_SINK})
    add_extensions(query_peer_context(element, side, type).get(), names);
  for (const std::string& ours : our_extensions(type)) names.erase(ours);
  return {names.begin(), names.end()};
}

}  // namespace

bool answer_requested_extensions(GstPad* pad, GstQuery* query) {
  const gchar* type = nullptr;
  gst_query_parse_context_type(query, &type);
  if (g_strcmp0(type, kInstanceExtensionsType) != 0 && g_strcmp0(type, kDeviceExtensionsType) != 0)
    return false;
  // We start from the answer of the elements beyond us, because they may have tied it to an
  // instance.
  ContextPtr answer = query_peer_context(GST_PAD_PARENT(pad),
                                         GST_PAD_IS_SINK(pad) ? GST_PAD_SRC : GST_PAD_SINK, type);
  if (!answer) answer.reset(gst_context_new(type, TRUE));
  GstContext* earlier = nullptr;
  gst_query_parse_context(query, &earlier);

  ExtensionNames names = our_extensions(type);
  add_extensions(answer.get(), names);
  add_extensions(earlier, names);
  std::vector<const char*> list;
  list.reserve(names.size() + 1);
  for (const std::string& name : names) list.push_back(name.c_str());
  list.push_back(nullptr);
  gst_structure_set(gst_context_writable_structure(answer.get()), kExtensionsField, G_TYPE_STRV,
                    list.data(), nullptr);
  gst_query_set_context(query, answer.get());
  return true;
}

RequestedExtensions::RequestedExtensions(GstElement* element)
    : instance(others_extensions(element, kInstanceExtensionsType)),
      device(others_extensions(element, kDeviceExtensionsType)) {}

}  // namespace vkdmabuf
