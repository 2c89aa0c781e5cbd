#include "pipeline.hpp"

#include <thread>

namespace test {
namespace {

using vkdmabuf::StringPtr;
using vkdmabuf::StructurePtr;

/// The emulated machine is many times slower.
const std::chrono::seconds kPatience(g_getenv("VKDMABUF_SLOW_MACHINE") != nullptr ? 180 : 20);

VkPhysicalDeviceProperties device_properties() {
  static const VkPhysicalDeviceProperties kProperties = [] {
    Pipeline pipeline("vkdmabufupload name=up ! fakesink name=sink");
    GstVulkanDevice* found = nullptr;
    if (!gst_vulkan_device_run_context_query(pipeline.element("sink"), &found))
      g_error("there is no Vulkan device to test on");
    return ObjectPtr<GstVulkanDevice>(found)->physical_device->properties;
  }();
  return kProperties;
}

/// Our elements reuse the device that an earlier pipeline has open, and with it all that they have
/// cached about the driver. A test that emulates another driver therefore needs a new device.
void forget_devices_of_other_drivers() {
  static std::atomic<int> changes_seen = 0;
  if (const int changes = layer::driver_changes(); changes_seen.exchange(changes) != changes)
    g_object_set_data(G_OBJECT(shared_instance()), "vkdmabuf-common-devices", nullptr);
}

StructurePtr stats_of(GstElement* element) {
  GstStructure* stats = nullptr;
  g_object_get(element, "stats", &stats, nullptr);
  return StructurePtr(stats);
}

}  // namespace

bool eventually(const std::function<bool()>& condition) {
  const auto deadline = std::chrono::steady_clock::now() + kPatience;
  while (!condition()) {
    if (std::chrono::steady_clock::now() > deadline) return false;
    std::this_thread::sleep_for(std::chrono::microseconds(500));
  }
  return true;
}

void linger() { std::this_thread::sleep_for(std::chrono::milliseconds(100)); }

GstVulkanInstance* shared_instance() {
  static GstVulkanInstance* const kInstance = [] {
    GstVulkanInstance* instance = gst_vulkan_instance_new();
    if (!gst_vulkan_instance_open(instance, nullptr))
      g_error("there is no Vulkan driver to test on");
    return instance;
  }();
  return kInstance;
}

std::string driver_name() {
  const uint32_t version = device_properties().driverVersion;
  return device_properties().deviceName + (", " + std::to_string(VK_API_VERSION_MAJOR(version))) +
         "." + std::to_string(VK_API_VERSION_MINOR(version));
}

bool on_lavapipe() { return driver_name().starts_with("llvmpipe"); }
bool on_lavapipe_before_26_1() {
  return on_lavapipe() && device_properties().driverVersion < VK_MAKE_API_VERSION(0, 26, 1, 0);
}
bool imports_multi_planar() {
  return !on_lavapipe() || VK_API_VERSION_MAJOR(device_properties().driverVersion) >= 26;
}

std::string images(const std::string& format) {
  return "video/x-raw(memory:VulkanImage),format=" + format;
}

std::string dmabufs(const std::string& drm_format) {
  return "video/x-raw(memory:DMABuf),format=DMA_DRM,drm-format=(string)" + drm_format;
}

std::string upload(const std::string& properties, const std::string& format) {
  return kSource + "vkdmabufupload name=up " + properties +
         (format.empty() ? "" : " ! " + images(format)) + kSink;
}

Pipeline::Pipeline(const std::string& description, Instance instance) {
  GError* error = nullptr;
  GstElement* parsed = gst_parse_launch(description.c_str(), &error);
  if (error != nullptr) g_error("%s: %s", description.c_str(), error->message);
  pipeline_.reset(GST_ELEMENT(gst_object_ref_sink(parsed)));
  gst_bus_set_sync_handler(ObjectPtr<GstBus>(gst_element_get_bus(get())).get(), on_message, this,
                           nullptr);
  if (instance == kOwn) return;
  forget_devices_of_other_drivers();
  const vkdmabuf::ContextPtr context(gst_context_new(GST_VULKAN_INSTANCE_CONTEXT_TYPE_STR, TRUE));
  gst_context_set_vulkan_instance(context.get(), shared_instance());
  gst_element_set_context(get(), context.get());
}

Pipeline::~Pipeline() {
  layer::resume();
  set_state(GST_STATE_NULL);
  EXPECT_TRUE(errors_expected_ || errors_.empty()) << errors_.front();
}

GstBusSyncReply Pipeline::on_message(GstBus* /*bus*/, GstMessage* message, gpointer self) {
  auto& pipeline = *static_cast<Pipeline*>(self);
  pipeline.record(message);
  if (pipeline.handler_) pipeline.handler_(message);
  gst_message_unref(message);
  return GST_BUS_DROP;
}

void Pipeline::record(GstMessage* message) {
  const std::scoped_lock lock(mutex_);
  const bool is_error = GST_MESSAGE_TYPE(message) == GST_MESSAGE_ERROR;
  if (is_error || GST_MESSAGE_TYPE(message) == GST_MESSAGE_WARNING) {
    GError* raw = nullptr;
    gchar* debug = nullptr;
    (is_error ? gst_message_parse_error : gst_message_parse_warning)(message, &raw, &debug);
    const StringPtr detail(debug);
    const vkdmabuf::ErrorPtr error(raw);
    (is_error ? errors_ : warnings_).emplace_back(error->message);
    if (is_error && g_str_has_prefix(G_OBJECT_TYPE_NAME(message->src), "GstVkDmabuf")) {
      own_errors_.emplace_back(error->message);
      detail_ = detail ? detail.get() : "";
    }
  }
  eos_ |= GST_MESSAGE_TYPE(message) == GST_MESSAGE_EOS;
}

GstElement* Pipeline::element(const char* name) const {
  GstElement* found = gst_bin_get_by_name(GST_BIN(get()), name);
  if (found != nullptr) gst_object_unref(found);  // The bin keeps it.
  return found;
}

ObjectPtr<GstPad> Pipeline::pad(const char* name, const char* pad_name) const {
  return ObjectPtr<GstPad>(gst_element_get_static_pad(element(name), pad_name));
}

bool Pipeline::set_state(GstState state) {
  const bool stops =
      std::exchange(playing_, state == GST_STATE_PLAYING) && state <= GST_STATE_READY;
  const auto change = [&] {
    return gst_element_set_state(get(), state) != GST_STATE_CHANGE_FAILURE;
  };
  // A bin's state change fails if an error arrives during it, such as the source's error that
  // follows ours. So a change that stops the pipeline gets a second try.
  const bool changed = change() || (stops && change());
  if (changed && state <= GST_STATE_READY) {
    caps_.clear();
    const std::scoped_lock lock(mutex_);
    eos_ = false;
    if (errors_expected_) errors_.clear();
  }
  return changed;
}

void Pipeline::answer_allocation(GstBufferPool* pool, guint held) {
  offered_ = pool;
  held_ = held;
  const auto answer = [](GstPad*, GstPadProbeInfo* info, gpointer data) {
    const auto& self = *static_cast<Pipeline*>(data);
    GstQuery* query = GST_PAD_PROBE_INFO_QUERY(info);
    if (GST_QUERY_TYPE(query) != GST_QUERY_ALLOCATION) return GST_PAD_PROBE_OK;
    gst_query_add_allocation_meta(query, GST_VIDEO_META_API_TYPE, nullptr);
    const guint size = self.offered_ != nullptr
                           ? GPOINTER_TO_UINT(g_object_get_data(G_OBJECT(self.offered_), "size"))
                           : 0;
    gst_query_add_allocation_pool(query, self.offered_, size, self.held_, 0);
    return GST_PAD_PROBE_HANDLED;
  };
  gst_pad_add_probe(pad("sink", "sink").get(), GST_PAD_PROBE_TYPE_QUERY_DOWNSTREAM, answer, this,
                    nullptr);
}

void Pipeline::keep_input_of(const char* name, BufferPtr& kept) const {
  const auto keep = [](GstPad*, GstPadProbeInfo* info, gpointer data) {
    static_cast<BufferPtr*>(data)->reset(gst_buffer_ref(GST_PAD_PROBE_INFO_BUFFER(info)));
    return GST_PAD_PROBE_REMOVE;
  };
  gst_pad_add_probe(pad(name, "sink").get(), GST_PAD_PROBE_TYPE_BUFFER, keep, &kept, nullptr);
}

void Pipeline::push(BufferPtr buffer, const std::string& caps) {
  if (!playing_) {
    const std::scoped_lock lock(mutex_);
    own_errors_.clear();
  }
  if (std::exchange(caps_, caps) != caps) {
    gst_app_src_set_caps(GST_APP_SRC(element("src")),
                         CapsPtr(gst_caps_from_string(caps.c_str())).get());
  }
  if (!playing_) set_state(GST_STATE_PLAYING);
  gst_app_src_push_buffer(GST_APP_SRC(element("src")), buffer.release());
}

bool Pipeline::has_ended() {
  const std::scoped_lock lock(mutex_);
  return eos_ || !errors_.empty();
}

SamplePtr Pipeline::pull() {
  if (!playing_) set_state(GST_STATE_PLAYING);
  auto* sink = GST_APP_SINK(element("sink"));
  SamplePtr sample;
  EXPECT_TRUE(eventually([&] {
    const bool ended = has_ended();
    sample.reset(gst_app_sink_try_pull_sample(sink, ended ? 0 : 5 * GST_MSECOND));
    return sample || ended;
  })) << "the pipeline has stalled";
  if (!sample) return nullptr;
  // appsink keeps the first buffer, and the latest sample, unless they are taken from it.
  SamplePtr(gst_app_sink_try_pull_preroll(sink, 0)).reset();
  GstBuffer* buffer = gst_sample_get_buffer(sample.get());
  SamplePtr own(gst_sample_new(buffer, gst_sample_get_caps(sample.get()), nullptr, nullptr));
  GstSample* shared = sample.get();
  sample.reset();
  gst_sample_set_buffer(shared, nullptr);
  if (gst_buffer_n_memory(buffer) > 0 &&
      gst_is_vulkan_image_memory(gst_buffer_peek_memory(buffer, 0)))
    note_queue(element("sink"));
  return own;
}

bool Pipeline::has_sample() const {
  return SamplePtr(gst_app_sink_try_pull_sample(GST_APP_SINK(element("sink")), 0)) != nullptr;
}

SamplePtr Pipeline::process(BufferPtr buffer, const std::string& caps) {
  push(std::move(buffer), caps);
  return pull();
}

bool Pipeline::finish() {
  if (!playing_) set_state(GST_STATE_PLAYING);
  if (GstElement* source = element("src"); GST_IS_APP_SRC(source))
    gst_app_src_end_of_stream(GST_APP_SRC(source));
  EXPECT_TRUE(eventually([&] { return has_ended(); })) << "the pipeline has stalled";
  const std::scoped_lock lock(mutex_);
  return eos_ && errors_.empty();
}

std::string Pipeline::error() {
  eventually([&] { return has_ended(); });
  const std::scoped_lock lock(mutex_);
  errors_expected_ = true;
  return errors_.empty() ? "no error" : errors_.front();
}

std::string Pipeline::detail() {
  const std::scoped_lock lock(mutex_);
  return detail_;
}

std::vector<std::string> Pipeline::own_errors() {
  const std::scoped_lock lock(mutex_);
  errors_expected_ = true;
  return own_errors_;
}

std::vector<std::string> Pipeline::warnings() {
  const std::scoped_lock lock(mutex_);
  return warnings_;
}

std::string Pipeline::stat(const char* field, const char* name) const {
  return gst_structure_get_string(stats_of(element(name)).get(), field);
}

uint64_t Pipeline::count(const char* field, const char* name) const {
  guint64 value = 0;
  EXPECT_TRUE(gst_structure_get_uint64(stats_of(element(name)).get(), field, &value)) << field;
  return value;
}

std::string Pipeline::caps_of(const char* name, const char* pad_name) const {
  return StringPtr(
             gst_caps_to_string(CapsPtr(gst_pad_get_current_caps(pad(name, pad_name).get())).get()))
      .get();
}

CapsPtr Pipeline::query_caps(const char* name, const char* pad_name) const {
  return CapsPtr(gst_pad_query_caps(pad(name, pad_name).get(), nullptr));
}

int compilations() {
  auto calls = layer::calls();
  return calls["vkCreateGraphicsPipelines"] + calls["vkCreateComputePipelines"];
}

std::string field_of(GstSample* sample, const char* field) {
  if (sample == nullptr) return "no sample";
  const GValue* value =
      gst_structure_get_value(gst_caps_get_structure(gst_sample_get_caps(sample), 0), field);
  if (value == nullptr) return "";
  return G_VALUE_HOLDS_STRING(value) ? g_value_get_string(value)
                                     : StringPtr(gst_value_serialize(value)).get();
}

void watch(const BufferPtr& buffer, std::atomic<bool>& flag) {
  flag = false;
  gst_mini_object_weak_ref(
      GST_MINI_OBJECT(buffer.get()),
      [](gpointer data, GstMiniObject*) { *static_cast<std::atomic<bool>*>(data) = true; }, &flag);
}

}  // namespace test
