#include "transform/transform.hpp"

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

GstPad* vulkan_side_of(GstBaseTransform* transform, const CapsConstraints& constraints) {
  if (constraints.reads_images()) return transform->sinkpad;
  return constraints.writes_images() ? transform->srcpad : nullptr;
}

}  // namespace

Element::Element(GstBaseTransform* transform, TransformKind kind, GstDebugCategory* category)
    : ElementCore(GST_ELEMENT(transform), vulkan_side_of(transform, CapsConstraints{kind}),
                  category),
      transform_(transform),
      kind_(kind) {}

Status Element::follow_upstream() {
  const auto changed = reads_images() ? follow_device() : false;
  if (!changed) return changed.failure();
  if (*changed) {
    run_.reset();
    run_ = std::make_unique<Run>(*this);
  }
  return {};
}

void Element::close() {
  share_.release();
  const std::scoped_lock lock(mutex_);
  negotiation_.reset();
}

Element::Run::Run(Element& element)
    : inlet((element.reads_images() ? make_image_inlet : make_memory_inlet)(
          element.site(element.transform_->sinkpad))),
      outlet((element.writes_images() ? make_image_outlet : make_dmabuf_outlet)(
          element.site(element.transform_->srcpad))),
      stream(element.share_.current()->queue, inlet->source(), outlet->target(),
             element.statistics_),
      trim_timer([this] { stream.trim(); }) {}

bool Element::start() {
  if (!open()) return false;
  const StreamLock lock(transform_->sinkpad);
  reset_reports();
  orientation.forget_stream();
  run_ = std::make_unique<Run>(*this);
  forget_input();
  return true;
}

void Element::stop() {
  const StreamLock lock(transform_->sinkpad);
  run_.reset();
}

}  // namespace vkdmabuf
