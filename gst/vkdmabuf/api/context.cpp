// Devices, frames and errors in the C API.
#include <algorithm>

#include "api/objects.hpp"
#include "context/device_setup.hpp"
#include "context/gst_log.hpp"
#include "vk/device/device_choice.hpp"
#include "vk/device/texel.hpp"

using namespace vkdmabuf;

std::nullptr_t vkdmabuf::report(const Failure& failure, GError** error) {
  const auto code = [&] {
    switch (failure.fault) {
      case Fault::BadInput:
        return GST_VKDMABUF_ERROR_BAD_INPUT;
      case Fault::Unsupported:
        return GST_VKDMABUF_ERROR_UNSUPPORTED;
      case Fault::Timeout:
        return GST_VKDMABUF_ERROR_TIMEOUT;
      case Fault::DeviceLost:
        return GST_VKDMABUF_ERROR_DEVICE_LOST;
      case Fault::Interrupted:
        return GST_VKDMABUF_ERROR_FLUSHING;
      default:
        return GST_VKDMABUF_ERROR_FAILED;
    }
  };
  g_set_error_literal(error, GST_VKDMABUF_ERROR, code(), failure.reason.c_str());
  return nullptr;
}

void vkdmabuf::set_time_limit(Interrupt& interrupt, GstClockTime timeout) {
  // A century stands for no limit. Clamping to it keeps the deadline from overflowing.
  constexpr GstClockTime kLongest = GST_SECOND * 3600 * 24 * 365 * 100;
  interrupt.set_deadline(Interrupt::Clock::now() +
                         std::chrono::nanoseconds(std::min(timeout, kLongest)));
}

Failure vkdmabuf::blame_time_limit(Failure failure, const Interrupt& interrupt) {
  if (failure.fault == Fault::Interrupted && !interrupt.is_raised()) failure.fault = Fault::Timeout;
  return failure;
}

GQuark gst_vkdmabuf_error_quark() { return g_quark_from_string("gst-vkdmabuf-error-quark"); }

gboolean gst_vkdmabuf_prepare_pipeline(GstElement* pipeline, const gchar* device, GError** error) {
  g_return_val_if_fail(GST_IS_ELEMENT(pipeline), FALSE);
  init_logging();
  const std::string selector = device != nullptr ? device : "";
  const auto instance = open_instance();
  const auto chosen =
      instance ? choose_device(list_devices(instance->get()), selector) : instance.failure();
  if (!chosen) {
    report(chosen.failure(), error);
    return FALSE;
  }
  offer_device(instance->get(), selector);
  const ContextPtr context(gst_context_new(GST_VULKAN_INSTANCE_CONTEXT_TYPE_STR, TRUE));
  gst_context_set_vulkan_instance(context.get(), instance->get());
  gst_element_set_context(pipeline, context.get());
  return TRUE;
}

const gchar** gst_vkdmabuf_get_device_extensions(VkPhysicalDevice physical_device, guint32* count) {
  const bool all = physical_device == VK_NULL_HANDLE;
  const auto present = all ? std::vector<std::string>() : identify(physical_device).extensions;
  const gchar** names = g_new0(const gchar*, wanted_extensions().size() + 1);
  guint32 found = 0;
  for (const char* name : wanted_extensions()) {
    if (all || std::ranges::count(present, name) != 0) names[found++] = name;
  }
  if (count != nullptr) *count = found;
  return names;
}

void gst_vkdmabuf_add_device_features(VkPhysicalDeviceVulkan12Features* features) {
  g_return_if_fail(features != nullptr);
  features->timelineSemaphore = VK_TRUE;
}

GstVkDmabufContext* gst_vkdmabuf_context_new(const GstVkDmabufDeviceInfo* info, GError** error) {
  g_return_val_if_fail(info != nullptr && info->physical_device && info->device && info->queue,
                       nullptr);
  g_return_val_if_fail((info->lock_queue == nullptr) == (info->unlock_queue == nullptr), nullptr);
  g_return_val_if_fail(info->extensions != nullptr || info->n_extensions == 0, nullptr);
  init_logging();
  const auto bound = [data = info->user_data](void (*callback)(gpointer)) {
    return [data, callback] {
      if (callback != nullptr) callback(data);
    };
  };
  KeepAlive owner(nullptr, [release = bound(info->release_device)](void*) { release(); });
  if (const Status suits = check_gst_vulkan(); !suits) return report(suits.failure(), error);
  auto queue =
      Queue::create({.physical = info->physical_device,
                     .device = info->device,
                     .queue = info->queue,
                     .queue_family = info->queue_family,
                     .extensions = {info->extensions, info->extensions + info->n_extensions},
                     .lock_queue = bound(info->lock_queue),
                     .unlock_queue = bound(info->unlock_queue),
                     .owner = std::move(owner)});
  if (!queue) return report(queue.failure(), error);
  return new GstVkDmabufContext{std::move(*queue)};
}

void gst_vkdmabuf_context_free(GstVkDmabufContext* context) { delete context; }

GstVkDmabufFrame::GstVkDmabufFrame(ReservationPtr reserved, const VideoCaps& caps)
    : reservation(std::move(reserved)) {
  const GpuFrame& gpu_frame = *reservation->gpu_frame;
  for (const auto& image : gpu_frame.images) {
    const ImageInfo& about = image->info();
    const ImageState state = image->tracker->load();
    info.images[info.n_images++] = {
        image->get(),      about.format,      {about.extent.width, about.extent.height},
        about.usage.usage, about.usage.flags, image->semaphore(),
        state.timeline};
    info.layout = state.layout;
  }
  const ImageInfo& first = gpu_frame.images[0]->info();
  if (first.has_srgb_view()) info.srgb_view = srgb_format_of(first.format);
  if ((first.usage.flags & VK_IMAGE_CREATE_MUTABLE_FORMAT_BIT) != 0)
    std::ranges::copy(plane_view_formats(first.format), info.plane_views);
  info.format = gst_format_of({&gpu_frame.format()});
  info.width = gpu_frame.layout.visible.extent.width;
  info.height = gpu_frame.layout.visible.extent.height;
  info.colorimetry = caps.info.colorimetry;
  info.chroma_site = caps.info.chroma_site;
  info.par_n = caps.info.par_n;
  info.par_d = caps.info.par_d;
}

void GstVkDmabufFrame::hand_back(VkImageLayout layout, TimelinePoint done) const {
  reservation->gpu_frame->note_layout(layout);
  reservation->gpu_frame->awaits = done;
}

const GstVkDmabufFrameInfo* gst_vkdmabuf_frame_get_info(const GstVkDmabufFrame* frame) {
  g_return_val_if_fail(frame != nullptr, nullptr);
  return &frame->info;
}

void gst_vkdmabuf_frame_set_image_data(GstVkDmabufFrame* frame, gpointer data,
                                       GDestroyNotify destroy) {
  g_return_if_fail(frame != nullptr);
  frame->reservation->gpu_frame->application_data.reset(data, [destroy](gpointer kept) {
    if (destroy != nullptr && kept != nullptr) destroy(kept);
  });
}

gpointer gst_vkdmabuf_frame_get_image_data(const GstVkDmabufFrame* frame) {
  g_return_val_if_fail(frame != nullptr, nullptr);
  return frame->reservation->gpu_frame->application_data.get();
}

void gst_vkdmabuf_frame_release(GstVkDmabufFrame* frame, VkImageLayout layout, VkSemaphore done,
                                guint64 done_value) {
  g_return_if_fail(frame != nullptr);
  const std::unique_ptr<GstVkDmabufFrame> owned(frame);
  frame->hand_back(layout, {done, done_value});
}
