#include "element.hpp"

#include "buffer/reporting.hpp"
#include "graph.hpp"

namespace vkdmabuf {
namespace {

class StreamLock {
 public:
  explicit StreamLock(GstPad* pad) : pad_(pad) { GST_PAD_STREAM_LOCK(pad_); }
  StreamLock(const StreamLock&) = delete;
  StreamLock& operator=(const StreamLock&) = delete;
  ~StreamLock() { GST_PAD_STREAM_UNLOCK(pad_); }

 private:
  GstPad* pad_;
};

}  // namespace

GstFlowReturn Element::post_failure(const Failure& failure) {
  if (failure.fault == Fault::Interrupted) return GST_FLOW_FLUSHING;
  if (failure.fault == Fault::Reported || failed_.exchange(true)) return GST_FLOW_ERROR;
  const char* reason = failure.reason.c_str();
  if (failure.fault == Fault::BadInput || failure.fault == Fault::Unsupported) {
    GST_ELEMENT_ERROR(element(), STREAM, FORMAT, ("%s.", reason), ("%s", failure.detail.c_str()));
  } else if (failure.fault == Fault::Timeout) {
    GST_ELEMENT_ERROR(element(), RESOURCE, BUSY, ("%s.", reason), (nullptr));
  } else {
    GST_ELEMENT_ERROR(element(), RESOURCE, FAILED, ("%s.", reason), (nullptr));
  }
  return GST_FLOW_ERROR;
}

void Element::set_flushing(bool flushing) {
  *interrupt_ = flushing;
  if (!flushing) failed_ = false;
}

Element::Element(GstBaseTransform* transform, Pairing pairing, GstDebugCategory* category)
    : transform_(transform),
      pairing_(pairing),
      category_(category),
      share_(GST_ELEMENT(transform), [this] { return device_for_new_branch(); }) {}

// Chains that have nothing to do with each other keep a device each, and so a queue each.
std::shared_ptr<const SharedDevice> Element::device_for_new_branch() const {
  if (reads_images() == writes_images()) return nullptr;
  GstPad* vulkan_side = writes_images() ? transform_->srcpad : transform_->sinkpad;
  if (walk(vulkan_side, [](const Neighbour&) { return true; })) return nullptr;
  for (const auto& other : elements_around(element())) {
    if (!G_TYPE_CHECK_INSTANCE_TYPE(other.get(), gst_vkdmabuf_element_get_type())) continue;
    if (auto shared = impl_of(other.get()).share().current()) return shared;
  }
  return nullptr;
}

Status Element::follow_upstream() {
  if (!reads_images()) return {};
  const auto changed = share_.follow(transform_->sinkpad, device_wish());
  if (!changed) return changed.failure().within("Cannot take upstream's Vulkan device");
  if (!*changed) return {};
  const auto device = share_.current();
  run_.reset();
  run_ = std::make_unique<Run>(*this, device);
  const std::scoped_lock lock(mutex_);
  device_name_ = device->queue->caps().device_name;
  return {};
}

void Element::set_device_wish(std::string wish) {
  const std::scoped_lock lock(mutex_);
  device_wish_ = std::move(wish);
}

std::string Element::device_wish() const {
  const std::scoped_lock lock(mutex_);
  return device_wish_;
}

StructurePtr Element::stats() const {
  const std::scoped_lock lock(mutex_);
  return to_structure(statistics_.report(), device_name_);
}

bool Element::open() {
  const auto shared = share_.acquire(device_wish());
  std::string problem = shared ? "" : shared.failure().reason;
  if (shared) {
    const Capabilities& caps = (*shared)->queue->caps();
    const bool no_images = !caps.why_no_images.empty();
    if (no_images &&
        (allow_copy == Copy::None || (allow_copy == Copy::Gpu && !caps.why_no_buffers.empty()))) {
      problem =
          text("allow-copy={} needs dmabufs, but {}", name_of(allow_copy), caps.why_no_images);
    }
    const std::scoped_lock lock(mutex_);
    device_name_ = caps.device_name;
  }
  if (problem.empty()) return true;
  GST_ELEMENT_ERROR(element(), RESOURCE, NOT_FOUND,
                    ("No usable Vulkan device: %s.", problem.c_str()), (nullptr));
  close();
  return false;
}

void Element::close() {
  share_.release();
  const std::scoped_lock lock(mutex_);
  negotiation_.reset();
}

Element::Run::Run(Element& element, const std::shared_ptr<const SharedDevice>& device)
    : inlet((element.reads_images() ? make_image_inlet : make_memory_inlet)(
          {element.element(), element.transform_->sinkpad, device, element.statistics_.caches,
           element.interrupt_})),
      outlet((element.writes_images() ? make_image_outlet : make_dmabuf_outlet)(
          {element.element(), element.transform_->srcpad, device, element.statistics_.caches,
           element.interrupt_})),
      stream(device->queue, inlet->source(), outlet->target(), element.statistics_),
      janitor([this] { stream.trim(); }) {}

bool Element::start() {
  if (!open()) return false;
  const StreamLock lock(transform_->sinkpad);
  statistics_.reset();
  orientation.forget_stream();
  set_flushing(false);
  run_ = std::make_unique<Run>(*this, share_.current());
  forget_input();
  return true;
}

void Element::stop() {
  const StreamLock lock(transform_->sinkpad);
  run_.reset();
}

}  // namespace vkdmabuf
