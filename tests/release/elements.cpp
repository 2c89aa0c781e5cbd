// Prints one fact a line about whichever build of the elements GStreamer finds: their pads,
// interfaces, properties and stats, and the caps that they negotiate in the pipelines on standard
// input.
#include <gst/video/video.h>

#include <format>
#include <iostream>
#include <set>
#include <string>

#include "context/gst_ptr.hpp"

namespace {

using vkdmabuf::ObjectPtr;
using vkdmabuf::StringPtr;

std::string serialized(const GValue* value) {
  if (G_VALUE_HOLDS_BOXED(value) && g_value_get_boxed(value) == nullptr) return "NULL";
  const StringPtr text(gst_value_serialize(value));
  return text ? text.get() : "NULL";
}

void print_property(const std::string& name, GParamSpec* spec) {
  const std::string property = std::format("{} property {}", name, spec->name);
  std::cout << std::format("{} is {}, default {}\n", property, g_type_name(spec->value_type),
                           serialized(g_param_spec_get_default_value(spec)));
  if ((spec->flags & G_PARAM_READABLE) != 0) std::cout << property << " is readable\n";
  if ((spec->flags & G_PARAM_WRITABLE) != 0) std::cout << property << " is writable\n";
  if (!G_IS_PARAM_SPEC_ENUM(spec)) return;
  for (const GEnumValue* it = G_PARAM_SPEC_ENUM(spec)->enum_class->values;
       it->value_nick != nullptr; ++it)
    std::cout << std::format("{} takes {} ({})\n", property, it->value_nick, it->value);
}

void print_element(const std::string& name) {
  const ObjectPtr<GstElement> element(gst_element_factory_make(name.c_str(), nullptr));
  if (!element) g_error("there is no %s", name.c_str());
  std::cout << std::format("{} is {}\n", name, G_OBJECT_TYPE_NAME(element.get()));
  for (const GList* it = element->pads; it != nullptr; it = it->next)
    std::cout << std::format("{} pad {}\n", name, GST_PAD_NAME(it->data));
  for (const GType type : {GST_TYPE_VIDEO_OVERLAY, GST_TYPE_NAVIGATION, GST_TYPE_VIDEO_DIRECTION}) {
    if (G_TYPE_CHECK_INSTANCE_TYPE(element.get(), type))
      std::cout << std::format("{} implements {}\n", name, g_type_name(type));
  }

  guint count = 0;
  const auto free_list = [](GParamSpec** list) { g_free(static_cast<gpointer>(list)); };
  const std::unique_ptr<GParamSpec*, decltype(free_list)> specs(
      g_object_class_list_properties(G_OBJECT_GET_CLASS(element.get()), &count));
  for (guint i = 0; i < count; ++i) {
    if (specs.get()[i]->owner_type != GST_TYPE_OBJECT) print_property(name, specs.get()[i]);
  }

  GstStructure* raw = nullptr;
  g_object_get(element.get(), "stats", &raw, nullptr);
  const vkdmabuf::StructurePtr stats(raw);
  std::cout << std::format("{} stats are named {}\n", name, gst_structure_get_name(raw));
  for (int i = 0; i < gst_structure_n_fields(raw); ++i) {
    const char* field = gst_structure_nth_field_name(raw, i);
    std::cout << std::format("{} stats field {} is {}\n", name, field,
                             g_type_name(gst_structure_get_field_type(raw, field)));
  }
}

/// With the fields sorted, since their order means nothing.
std::string caps_of(GstPad* pad) {
  const vkdmabuf::CapsPtr caps(gst_pad_get_current_caps(pad));
  if (!caps) return "no caps";
  const GstStructure* structure = gst_caps_get_structure(caps.get(), 0);
  std::set<std::string> fields;
  for (int i = 0; i < gst_structure_n_fields(structure); ++i) {
    const char* field = gst_structure_nth_field_name(structure, i);
    fields.insert(
        std::format("{}={}", field, serialized(gst_structure_get_value(structure, field))));
  }
  std::string text =
      StringPtr(gst_caps_features_to_string(gst_caps_get_features(caps.get(), 0))).get();
  for (const std::string& field : fields) text += " " + field;
  return text;
}

void print_caps(const std::string& name, const std::string& description) {
  GError* error = nullptr;
  const ObjectPtr<GstElement> pipeline(gst_parse_launch(description.c_str(), &error));
  if (error != nullptr) g_error("%s: %s", name.c_str(), error->message);
  gst_element_set_state(pipeline.get(), GST_STATE_PLAYING);
  const std::unique_ptr<GstMessage, vkdmabuf::MiniObjectUnref> end(gst_bus_timed_pop_filtered(
      ObjectPtr<GstBus>(gst_element_get_bus(pipeline.get())).get(), 60 * GST_SECOND,
      static_cast<GstMessageType>(GST_MESSAGE_EOS | GST_MESSAGE_ERROR)));
  const bool ended = end && GST_MESSAGE_TYPE(end.get()) == GST_MESSAGE_EOS;
  std::cout << std::format("pipeline {} {}\n", name, ended ? "runs to its end" : "fails");
  for (const char* ours : {"up", "down", "convert", "out"}) {
    const ObjectPtr<GstElement> element(gst_bin_get_by_name(GST_BIN(pipeline.get()), ours));
    if (!element) continue;
    for (const GList* it = element->pads; it != nullptr; it = it->next) {
      std::cout << std::format("pipeline {} {}.{}: {}\n", name, ours, GST_PAD_NAME(it->data),
                               caps_of(GST_PAD(it->data)));
    }
  }
  gst_element_set_state(pipeline.get(), GST_STATE_NULL);
}

}  // namespace

int main() {
  gst_init(nullptr, nullptr);
  for (const char* name : {"vkdmabufupload", "vkdmabufdownload", "vkdmabufconvert", "vkdmabufsink"})
    print_element(name);
  for (std::string line; std::getline(std::cin, line);) {
    if (line.empty() || line.starts_with('#')) continue;
    const size_t space = line.find(' ');
    print_caps(line.substr(0, space), line.substr(space + 1));
  }
}
