/**
 * SECTION:element-vkdmabufupload
 * @title: vkdmabufupload
 *
 * Turns dmabufs into Vulkan images, with no copy where the driver allows it.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 v4l2src ! vkdmabufupload ! vulkansink
 * ]|
 */
#include "buffer/buffer_reader.hpp"
#include "buffer/image_buffer.hpp"
#include "buffer/janitor.hpp"
#include "caps/negotiation.hpp"
#include "element.hpp"
#include "export_buffer_pool.hpp"
#include "neighbours.hpp"
#include "offered_pool.hpp"
#include "origin_query.hpp"

namespace vkdmabuf {
namespace {

GST_DEBUG_CATEGORY_STATIC(upload_debug);

enum class PlanesWish : uint8_t { Auto, Separate, Combined };

class UploadElement final : public Element {
 public:
  explicit UploadElement(GstBaseTransform* transform) : Element(transform, upload_debug) {}

  std::atomic<PlanesWish> planes = PlanesWish::Auto;

 private:
  [[nodiscard]] bool uploads() const override { return true; }

  void begin() override {
    uploader_ = std::make_unique<Uploader>(device_->queue, statistics_);
    janitor_ = std::make_unique<Janitor>([uploader = uploader_.get()] { uploader->trim_cache(); });
  }

  void end() override {
    janitor_.reset();
    if (uploader_) static_cast<void>(uploader_->drain(kUninterrupted));
    uploader_.reset();
    pool_.reset();
  }

  Status drain() override { return uploader_ ? uploader_->drain(*interrupt_) : Status(); }

  /// What downstream can take, but for the format.
  [[nodiscard]] Output receiver() const {
    const PlanesWish wish = planes;
    return {.takes_separate = wish != PlanesWish::Combined,
            .takes_combined =
                wish == PlanesWish::Combined ||
                (wish == PlanesWish::Auto && needs(transform_->srcpad, Need::MayBeMultiPlanar)),
            .allow = allow_copy};
  }

  std::shared_ptr<const CapsMap> caps_map(const Capabilities& caps) override {
    const Output wanted = receiver();
    const Peer peer = {needs(transform_->sinkpad, Need::NoMetadataPlanes),
                       needs(transform_->sinkpad, Need::StatedModifiers)};
    return cached_map({wanted, peer}, [&] { return CapsMap::for_upload(caps, wanted, peer); });
  }

  std::string refusal_of(const Capabilities& caps, const VideoCaps& input) override {
    if (needs(transform_->sinkpad, Need::NoMetadataPlanes) && has_metadata_planes(caps, input.pair))
      return "the modifier has metadata planes, which upstream does not pass on";
    Output output = receiver();
    output.format = output.allow == Copy::None ? &input.format() : find_format("RGBA");
    Refusals refusals;
    const auto way = best_way(
        plan_upload(caps, nominal_layout(input.pair, input.extent), true, output), refusals);
    return way ? "GStreamer has no format for its images" : way.failure().reason;
  }

  Result<CapsPtr> choose_output(const VideoCaps& input, const GstCaps* candidates) override {
    return choose_image_caps(device_->queue->caps(), input, receiver(), candidates);
  }

  Status check_downstream_device() {
    const auto theirs = device_beyond(transform_->srcpad);
    if (!theirs || theirs == device_->device) return {};
    return fail(Fault::Unsupported,
                "Downstream has opened another Vulkan device. Link the Vulkan elements before they "
                "leave NULL, or call gst_vkdmabuf_prepare_pipeline()");
  }

  Status decide_allocation(GstQuery* query) override {
    if (auto same = check_downstream_device(); !same) return same;
    const bool srgb = asks_for_srgb(output_) && needs(transform_->srcpad, Need::StockImages);
    if (srgb && gst_query_get_n_allocation_pools(query) == 0) {
      const ObjectPtr<GstBufferPool> stock(gst_vulkan_image_buffer_pool_new(device_->device.get()));
      gst_query_add_allocation_pool(query, stock.get(), 1, 0, 0);
    }
    pool_.take_from(query);
    if (pool_.get() != nullptr &&
        ((planes != PlanesWish::Auto && !srgb) || !GST_IS_VULKAN_IMAGE_BUFFER_POOL(pool_.get()))) {
      pool_.reset();
    }
    Output output = receiver();
    output.format = &output_.format();
    if (const std::string change = colour_change(input_.colour, output_.colour); !change.empty()) {
      output.why_not_direct = change;
    } else if (output.format->model == Model::Rgb && needs(transform_->srcpad, Need::OwnFrames)) {
      output.why_not_direct = why_needed(transform_->srcpad, Need::OwnFrames);
    } else if (srgb) {
      output.why_not_direct = why_needed(transform_->srcpad, Need::StockImages);
    } else if (pool_.get() != nullptr &&
               asks_for_special_images(
                   StructurePtr(gst_buffer_pool_get_config(pool_.get())).get())) {
      output.why_not_direct = "downstream needs images from its own pool";
    }
    uploader_->configure(output, output_.colour);
    return {};
  }

  void propose_allocation(GstQuery* query) override {
    propose_upload_allocation(query, pool_.held());
  }

  bool answer_custom_query(GstQuery* query) override {
    const std::scoped_lock lock(mutex_);
    if (!is_origin_query(query) || input_.pair.format == nullptr) return false;
    answer_origin_query(query, input_.pair);
    return true;
  }

  Result<SurfacePtr> acquire_offered(BufferPtr& acquired) {
    if (pool_.activate(false) == nullptr) return SurfacePtr();
    auto buffer = acquire_buffer(pool_.get());
    if (!buffer) {
      const bool reported =
          buffer.failure().fault != Fault::Interrupted && is_export_buffer_pool(pool_.get());
      return reported ? Failure{Fault::Reported} : buffer.failure();
    }
    acquired = std::move(*buffer);
    const auto frame = read_images(device_->queue->device(), acquired.get(), output_);
    if (!frame) return frame.failure();
    return frame->surface;
  }

  Result<BufferPtr> process(GstBuffer* buffer) override {
    const auto input = read_buffer(buffer, input_);
    if (!input) return input.failure();
    // A dmabuf's stated size can be a placeholder, but not from a producer who has given real ones.
    const Status sized = producer_frame(input->origin).check_sizes();
    if (!sized && had_true_size_)
      return sized.failure().within("Cannot import " + input->origin.frame.layout.describe());
    had_true_size_ = static_cast<bool>(sized);
    BufferPtr offered;
    const auto done =
        uploader_->upload(*input, *interrupt_, [&] { return acquire_offered(offered); });
    if (!done) return done.failure();
    note_route(done->route, !input->origin.frame.dmabufs.empty() || input_.kind != CapsKind::Plain);
    return done->lease ? wrap_images(device_->device.get(), done->lease) : std::move(offered);
  }

  std::unique_ptr<Uploader> uploader_;
  std::unique_ptr<Janitor> janitor_;
  OfferedPool pool_;
};

GType planes_type() {
  static constexpr std::array<GEnumValue, 4> kValues{{
      {static_cast<int>(PlanesWish::Auto), "What the next element can use", "auto"},
      {static_cast<int>(PlanesWish::Separate), "One image per plane", "separate"},
      {static_cast<int>(PlanesWish::Combined), "One multi-planar image", "combined"},
      {},
  }};
  static const GType type = g_enum_register_static("GstVkDmabufPlanes", kValues.data());
  return type;
}

UploadElement& upload_of(GObject* object) { return static_cast<UploadElement&>(impl_of(object)); }

using GstVkDmabufUpload = GstVkDmabufElement;
using GstVkDmabufUploadClass = GstVkDmabufElementClass;

}  // namespace

// NOLINTNEXTLINE: GLib's macro.
G_DEFINE_TYPE(GstVkDmabufUpload, gst_vkdmabuf_upload, gst_vkdmabuf_element_get_type())

static void gst_vkdmabuf_upload_class_init(GstVkDmabufUploadClass* klass) {
  GST_DEBUG_CATEGORY_INIT(upload_debug, "vkdmabufupload", 0,
                          "dmabuf to Vulkan image: at INFO, each route and why no cheaper one");
  gst_element_class_set_static_metadata(
      GST_ELEMENT_CLASS(klass), "Vulkan dmabuf uploader", "Filter/Converter/Video/Hardware",
      "Turns dmabufs into Vulkan images, with no copy where the driver allows it",
      "The gst-vkdmabuf contributors");
  add_pad_templates(klass, memory_template_caps(true), image_template_caps());

  GObjectClass* object_class = G_OBJECT_CLASS(klass);
  object_class->set_property = [](GObject* object, guint, const GValue* value,
                                  GParamSpec*) noexcept {
    upload_of(object).planes = static_cast<PlanesWish>(g_value_get_enum(value));
  };
  object_class->get_property = [](GObject* object, guint, GValue* value, GParamSpec*) noexcept {
    g_value_set_enum(value, static_cast<int>(upload_of(object).planes.load()));
  };
  g_object_class_install_property(
      object_class, 1,
      g_param_spec_enum("planes", "Planes", "How the planes of a YUV frame become Vulkan images",
                        planes_type(), static_cast<int>(PlanesWish::Auto), kSettableInReady));
  gst_type_mark_as_plugin_api(planes_type(), {});
}

static void gst_vkdmabuf_upload_init(GstVkDmabufUpload* self) {
  self->impl = new UploadElement(&self->parent);
}

}  // namespace vkdmabuf
