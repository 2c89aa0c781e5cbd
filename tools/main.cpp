// gst-vkdmabuf-info's option parsing, and the helpers that its commands share.
#include <iostream>

#include "context/gst_log.hpp"
#include "tool.hpp"
#include "vk/memory/export.hpp"

namespace vkdmabuf {

ExitCode complain(const Failure& failure, ExitCode code) {
  std::cerr << "gst-vkdmabuf-info: " << failure.reason << '\n';
  return code;
}

Result<QueuePtr> open_queue(const std::string& selector, bool warns) {
  const auto instance = open_instance();
  if (!instance) return instance.failure();
  const auto device = open_device(instance->get(), selector);
  if (!device) return device.failure();
  if (const std::string warning = take_software_warning(device->get()); warns && !warning.empty())
    std::cerr << "gst-vkdmabuf-info: " << warning << '\n';
  const auto queue = select_queue(device->get());
  if (!queue) return queue.failure();
  return queue_for(queue->get());
}

Result<GpuFramePtr> scratch_dmabuf(const DevicePtr& device, uint64_t bytes) {
  constexpr uint32_t kWidth = 8192;
  const auto rows =
      static_cast<uint32_t>(std::min<uint64_t>(divide_up(bytes, kWidth * 4UL), kMaxDimension));
  auto made = create_export(
      device, {.drm_format = {find_format("RGBA")}, .extent = {kWidth, rows}, .read_by_cpu = true});
  if (!made) return made.failure().within("there is no dmabuf to test with");
  return made->gpu_frame;
}

std::string json_string(std::string_view value) {
  std::string json = "\"";
  for (const char letter : value) {
    if (letter == '"' || letter == '\\') json += '\\';
    json += static_cast<uint8_t>(letter) < ' ' ? text("\\u{:04x}", int{letter})
                                               : std::string(1, letter);
  }
  return json + '"';
}

std::string json_array(std::span<const std::string> values) {
  std::string items;
  for (const std::string& value : values)
    append_item(items, value, value.starts_with('{') ? ",\n" : ", ");
  return text("[{}]", items);
}

namespace {

std::string take(gchar* value) { return value != nullptr ? StringPtr(value).get() : ""; }

ExitCode run(int argc, char** argv) {
  gchar* device = nullptr;
  gchar* frame = nullptr;
  gchar* size = nullptr;
  gchar* pitches = nullptr;
  gchar* output = nullptr;
  gboolean json = FALSE;
  gboolean tests = FALSE;
  gboolean version = FALSE;
  gint first_case = -1;
  const std::array<GOptionEntry, 10> entries{{
      {"device", 'd', 0, G_OPTION_ARG_STRING, static_cast<gpointer>(&device),
       "The device: an index, part of its name or a DRM node", "DEVICE"},
      {"json", 0, 0, G_OPTION_ARG_NONE, &json, "Print JSON", nullptr},
      {"explain", 0, 0, G_OPTION_ARG_STRING, static_cast<gpointer>(&frame),
       "Say which route a frame gets, and why no cheaper one", "FORMAT|CAPS"},
      {"size", 0, 0, G_OPTION_ARG_STRING, static_cast<gpointer>(&size),
       "For --explain: the frame's size (default that of the caps, or 1920x1080)", "WxH"},
      {"pitches", 0, 0, G_OPTION_ARG_STRING, static_cast<gpointer>(&pitches),
       "For --explain: each plane's pitch (default tight)", "P0,P1,..."},
      {"output", 0, 0, G_OPTION_ARG_STRING, static_cast<gpointer>(&output),
       "For --explain: the format and caps fields that downstream needs (default any)",
       "FORMAT,FIELD=VALUE,..."},
      {"self-test", 0, 0, G_OPTION_ARG_NONE, &tests,
       "Send known pictures through each format, modifier and route", nullptr},
      {"self-test-worker", 0, G_OPTION_FLAG_HIDDEN, G_OPTION_ARG_INT, &first_case, nullptr,
       nullptr},
      {"version", 0, 0, G_OPTION_ARG_NONE, &version, "Print the version", nullptr},
      {},
  }};
  const std::unique_ptr<GOptionContext, FreeWith<g_option_context_free>> context(
      g_option_context_new(nullptr));
  g_option_context_set_summary(context.get(),
                               "Shows how each Vulkan device imports and exports dmabufs.");
  g_option_context_set_description(
      context.get(),
      "Exit status: 0 fine, 1 no route or a failed test, 2 bad usage, 3 no usable device.\n");
  g_option_context_add_main_entries(context.get(), entries.data(), nullptr);
  GError* error = nullptr;
  if (!g_option_context_parse(context.get(), &argc, &argv, &error)) {
    return complain({Fault::BadInput, ErrorPtr(error)->message}, kUsage);
  }
  const bool explains = frame != nullptr;
  const Options options{take(device), json == TRUE,  take(frame),
                        take(size),   take(pitches), take(output)};
  if (argc > 1)
    return complain(fail(Fault::BadInput, "unexpected argument \"{}\"; see --help", argv[1]),
                    kUsage);
  if (explains ? tests == TRUE : !(options.size + options.pitches + options.output).empty()) {
    return complain({Fault::BadInput,
                     "--size, --pitches and --output go with --explain, and --self-test does not"},
                    kUsage);
  }
  if (version) {
    std::cout << "gst-vkdmabuf-info " VKDMABUF_VERSION "\n";
    return kOk;
  }

  g_setenv("GST_REGISTRY_DISABLE", "yes", TRUE);  // No plugin is needed, and a first scan is slow.
  gst_init(nullptr, nullptr);
  init_logging();
  if (first_case >= 0) return self_test_worker(options, first_case);
  if (tests) return self_test(options);
  return explains ? explain(options) : list_devices(options);
}

}  // namespace
}  // namespace vkdmabuf

int main(int argc, char** argv) { return vkdmabuf::run(argc, argv); }
