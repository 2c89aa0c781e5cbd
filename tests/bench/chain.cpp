#include "chain.hpp"

#include <gst/allocators/gstdmabuf.h>
#include <gst/gl/gl.h>
#include <gst/gl/gstglfuncs.h>
#include <unistd.h>

#include <cmath>
#include <iostream>

#include "readback.hpp"
#include "reference_geometry.hpp"

namespace bench {
namespace {

using vkdmabuf::CapsPtr;

constexpr size_t kBuffers = 4;

/// Slow waves, on which all sensible chroma filters agree.
void make_smooth(test::Frame& frame) {
  for (size_t index = 0; index < frame.planes.size(); ++index) {
    test::Plane& plane = frame.planes[index];
    for (size_t i = 0; i < plane.bytes.size(); ++i) {
      const size_t x = i % plane.stride;
      const size_t y = i / plane.stride;
      const size_t channel =
          index == 0 && frame.planes.size() > 1 ? 0 : x % (frame.planes.size() > 1 ? 2 : 4);
      plane.bytes[i] = static_cast<uint8_t>(
          128 + (30 * std::sin((static_cast<double>(x + y) / 200) + static_cast<double>(channel))));
    }
  }
}

ObjectPtr<GstElement> by_name(GstElement* pipeline, const char* name) {
  return ObjectPtr<GstElement>(gst_bin_get_by_name(GST_BIN(pipeline), name));
}

void add_probe(GstElement* element, GstPadProbeType type, GstPadProbeCallback callback,
               gpointer data) {
  gst_pad_add_probe(ObjectPtr<GstPad>(gst_element_get_static_pad(element, "sink")).get(), type,
                    callback, data, nullptr);
}

void use_test_layer(GstElement* pipeline) {
  const ObjectPtr<GstVulkanInstance> instance(gst_vulkan_instance_new());
  if (!gst_vulkan_instance_fill_info(instance.get(), nullptr) ||
      !gst_vulkan_instance_enable_layer(instance.get(), "VK_LAYER_VKDMABUF_test") ||
      !gst_vulkan_instance_open(instance.get(), nullptr)) {
    die("the test layer is missing");
  }
  const vkdmabuf::ContextPtr context(gst_context_new(GST_VULKAN_INSTANCE_CONTEXT_TYPE_STR, TRUE));
  gst_context_set_vulkan_instance(context.get(), instance.get());
  gst_element_set_context(pipeline, context.get());
}

}  // namespace

void die(const std::string& message) {
  std::cerr << "bench: " << message << '\n';
  _exit(1);
}

Footage::Footage(const Recipe& recipe)
    : frame(test::noise(recipe.format, recipe.width, recipe.height)) {
  if (recipe.smooth_picture) make_smooth(frame);
  const ObjectPtr<GstAllocator> allocator(gst_dmabuf_allocator_new());
  for (size_t i = 0; i < kBuffers; ++i) {
    if (!recipe.from_dmabuf) {
      buffers.push_back(test::in_system_memory(frame));
      continue;
    }
    // Kept mapped, as a camera's are, so that those who copy pay no page faults.
    const test::Slot slot(frame, recipe.pitch_multiple);
    test::BufferPtr& buffer = buffers.emplace_back(slot.buffer());
    gst_buffer_replace_all_memory(
        buffer.get(), gst_dmabuf_allocator_alloc_with_flags(
                          allocator.get(), dup(slot.dmabuf().fd()), slot.dmabuf().bytes().size(),
                          GST_FD_MEMORY_FLAG_KEEP_MAPPED));
    gst_buffer_get_video_meta(buffer.get())->format = frame.kind.storage;
  }
}

Chain::Chain(const Recipe& recipe, const Footage& footage, bool with_layer)
    : recipe_(recipe),
      footage_(footage),
      source_(GST_PAD(gst_object_ref_sink(gst_pad_new("source", GST_PAD_SRC)))) {
  const std::string description = "identity name=first ! " + recipe.elements +
                                  " ! fakesink name=sink async=false enable-last-sample=false";
  GError* error = nullptr;
  pipeline_.reset(GST_ELEMENT(gst_object_ref_sink(gst_parse_launch(description.c_str(), &error))));
  if (error != nullptr) die(error->message);
  layer::set_driver(recipe.driver.value_or(layer::Driver{}));
  if (with_layer || recipe.driver) use_test_layer(pipeline_.get());
  sink_ = by_name(pipeline_.get(), "sink");

  add_probe(
      sink_.get(), GST_PAD_PROBE_TYPE_BUFFER,
      [](GstPad*, GstPadProbeInfo* info, gpointer data) {
        auto& self = *static_cast<Chain*>(data);
        GstBuffer* buffer = GST_PAD_PROBE_INFO_BUFFER(info);
        if (self.keeps_) self.kept_.reset(gst_buffer_ref(buffer));
        if (GstMemory* memory = gst_buffer_peek_memory(buffer, 0); gst_is_gl_memory(memory)) {
          gst_gl_context_thread_add(
              GST_GL_BASE_MEMORY_CAST(memory)->context,
              [](GstGLContext* context, gpointer) { context->gl_vtable->Finish(); }, nullptr);
        }
        return GST_PAD_PROBE_OK;
      },
      this);
  add_probe(
      sink_.get(), GST_PAD_PROBE_TYPE_QUERY_DOWNSTREAM,
      [](GstPad*, GstPadProbeInfo* info, gpointer) {
        if (GST_QUERY_TYPE(GST_PAD_PROBE_INFO_QUERY(info)) != GST_QUERY_ALLOCATION)
          return GST_PAD_PROBE_OK;
        gst_query_add_allocation_meta(GST_PAD_PROBE_INFO_QUERY(info), GST_VIDEO_META_API_TYPE,
                                      nullptr);
        return GST_PAD_PROBE_HANDLED;
      },
      nullptr);
  if (const auto start = by_name(pipeline_.get(), "start")) {
    add_probe(
        start.get(), GST_PAD_PROBE_TYPE_BUFFER,
        [](GstPad*, GstPadProbeInfo*, gpointer data) {
          static_cast<Chain*>(data)->finish_gpu_work();
          static_cast<Chain*>(data)->start_ = Clock::now();
          return GST_PAD_PROBE_OK;
        },
        this);
  }

  const ObjectPtr<GstPad> first(
      gst_element_get_static_pad(by_name(pipeline_.get(), "first").get(), "sink"));
  gst_pad_link_full(source_.get(), first.get(), GST_PAD_LINK_CHECK_NOTHING);
  if (gst_element_set_state(pipeline_.get(), GST_STATE_PLAYING) == GST_STATE_CHANGE_FAILURE)
    die("cannot start " + recipe.elements);
  gst_pad_set_active(source_.get(), TRUE);
  GstSegment segment;
  gst_segment_init(&segment, GST_FORMAT_TIME);
  gst_pad_push_event(source_.get(), gst_event_new_stream_start("bench"));
  const std::string caps =
      footage.frame.plain_caps() + (recipe.tone_mapped ? ",colorimetry=bt2100-pq" : "");
  gst_pad_push_event(source_.get(),
                     gst_event_new_caps(CapsPtr(gst_caps_from_string(caps.c_str())).get()));
  gst_pad_push_event(source_.get(), gst_event_new_segment(&segment));

  GstVulkanQueue* queue = nullptr;
  gst_vulkan_queue_run_context_query(sink_.get(), &queue);
  queue_.reset(queue);
}

Chain::~Chain() {
  finish_gpu_work();
  gst_element_set_state(pipeline_.get(), GST_STATE_NULL);
}

void Chain::finish_gpu_work() {
  if (!queue_) return;
  gst_vulkan_queue_submit_lock(queue_.get());
  vkQueueWaitIdle(queue_->queue);
  gst_vulkan_queue_submit_unlock(queue_.get());
}

double Chain::time_frame() {
  GstBuffer* buffer = gst_buffer_ref(footage_.buffers[turn_++ % kBuffers].get());
  start_ = Clock::now();
  if (gst_pad_push(source_.get(), buffer) != GST_FLOW_OK)
    die(recipe_.elements + " refused a frame");
  finish_gpu_work();
  return std::chrono::duration<double, std::milli>(Clock::now() - start_).count();
}

void Chain::check_pixels() {
  keeps_ = true;
  time_frame();
  keeps_ = false;
  const test::BufferPtr buffer = std::move(kept_);
  const CapsPtr caps(gst_pad_get_current_caps(
      ObjectPtr<GstPad>(gst_element_get_static_pad(sink_.get(), "sink")).get()));
  test::Frame got;
  if (gst_is_vulkan_image_memory(gst_buffer_peek_memory(buffer.get(), 0))) {
    test::note_queue(sink_.get());
    got = test::read_images(buffer.get(), caps.get());
  } else {
    got = gst_video_is_dma_drm_caps(caps.get()) ? test::read_memory(buffer.get(), caps.get())
                                                : test::read_mapped(buffer.get(), caps.get());
  }
  const test::Frame& source = footage_.frame;
  std::string wrong = test::byte_difference(got, source);
  if (got.kind.storage != source.kind.storage || got.width != source.width) {
    const test::Picture picture = got.picture();
    test::Meaning from = source.height > 576 ? test::kHd : test::Meaning{};
    test::Meaning to = from;
    if (recipe_.tone_mapped) {
      from = {.kr = 0.2627,
              .kb = 0.0593,
              .cosited_x = true,
              .light = {test::Light::kPq, test::Light::kBt2020}};
      to.light.transfer = test::Light::kSrgb;
    }
    const test::Reshaping shape{{0, 0, source.width, source.height}, got.width, got.height};
    const double ours = recipe_.tone_mapped ? 2 : 1;
    // The stock elements are held only to showing the same picture.
    wrong = test::difference(picture, test::reshape(source.picture(), from, picture, to, shape),
                             route().empty() ? 8 : ours);
  }
  if (!wrong.empty()) die(recipe_.elements + " gave wrong pixels: " + wrong);
}

std::string Chain::route() const {
  const auto ours = by_name(pipeline_.get(), "ours");
  if (!ours) return "";
  GstStructure* stats = nullptr;
  g_object_get(ours.get(), "stats", &stats, nullptr);
  return gst_structure_get_string(vkdmabuf::StructurePtr(stats).get(), "route");
}

}  // namespace bench
