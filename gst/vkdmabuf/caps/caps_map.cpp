#include "caps/caps_map.hpp"

#include <gst/allocators/gstdmabuf.h>

#include <algorithm>

#include "caps/colour_caps.hpp"
#include "caps/geometry_caps.hpp"
#include "context/gst_vulkan.hpp"
#include "vk/device/texel.hpp"

namespace vkdmabuf {
namespace {

constexpr const char* kOverlay = GST_CAPS_FEATURE_META_GST_VIDEO_OVERLAY_COMPOSITION;
constexpr const char* kImages = GST_CAPS_FEATURE_MEMORY_VULKAN_IMAGE;
constexpr const char* kDmabuf = GST_CAPS_FEATURE_MEMORY_DMABUF;
constexpr const char* kSystem = GST_CAPS_FEATURE_MEMORY_SYSTEM_MEMORY;

std::vector<const Format*> all_image_formats() {
  std::vector<const Format*> list;
  for (const Format& format : formats()) {
    if (is_image_format(format) && gst_format_of({&format}) != GST_VIDEO_FORMAT_UNKNOWN) {
      list.push_back(&format);
    }
  }
  return list;
}

std::vector<const Format*> known_system_formats() {
  std::vector<const Format*> list;
  for (const Format& format : system_formats()) {
    if (gst_format_of({&format}) != GST_VIDEO_FORMAT_UNKNOWN) list.push_back(&format);
  }
  return list;
}

/// Returns the DRM formats that we can output only under plain caps: tiled ones, and those whose
/// samples straddle bytes.
std::vector<DrmFormat> plain_only_drm_formats() {
  std::vector<DrmFormat> drm_formats;
  for (const Format& format : formats()) {
    for (const uint64_t modifier : addressable_modifiers(format)) {
      const DrmFormat drm_format{&format, modifier};
      if ((modifier != kLinear || !is_image_format(format)) && can_pack(drm_format))
        drm_formats.push_back(drm_format);
    }
  }
  return drm_formats;
}

bool allows(const GstCapsFeatures* features, const char* memory) {
  if (gst_caps_features_is_any(features)) return true;
  const guint others = gst_caps_features_contains(features, kOverlay) ? 1 : 0;
  return gst_caps_features_contains(features, memory)
             ? gst_caps_features_get_size(features) <= others + 1
             : memory == kSystem && gst_caps_features_get_size(features) == others;
}

/// Tests names against one field of a structure. A missing field allows all.
class NameFilter {
 public:
  NameFilter(const GstStructure* structure, const char* field)
      : open_(!gst_structure_has_field(structure, field)), names_(strings_of(structure, field)) {}
  bool operator()(std::string_view name) const {
    return open_ || std::ranges::find(names_, name) != names_.end();
  }

 private:
  bool open_;
  std::vector<std::string_view> names_;
};

bool limit_field(GstStructure* structure, const char* field, uint32_t limit) {
  GValue range = G_VALUE_INIT;
  gst_value_set_int_range(g_value_init(&range, GST_TYPE_INT_RANGE), 1, static_cast<int>(limit));
  const GValue* present = gst_structure_get_value(structure, field);
  GValue both = G_VALUE_INIT;
  const bool possible = gst_value_intersect(&both, present != nullptr ? present : &range, &range);
  if (possible) gst_structure_take_value(structure, field, &both);
  g_value_unset(&range);
  return possible;
}

/// Calls `visit` for each video/x-raw structure. ANY counts as one with no fields.
template <class Visit>
void for_each_video(const GstCaps* caps, Visit visit) {
  const CapsPtr any(gst_caps_from_string("video/x-raw(ANY)"));
  if (gst_caps_is_any(caps)) caps = any.get();
  for (guint i = 0; i < gst_caps_get_size(caps); ++i) {
    const GstStructure* structure = gst_caps_get_structure(caps, i);
    if (gst_structure_has_name(structure, "video/x-raw")) {
      visit(structure, gst_caps_get_features(caps, i));
    }
  }
}

}  // namespace

/// The order of the structures in the caps that we return.
enum class Tier : uint8_t {
  Direct,
  Gpu,
  DmabufFormatDirect,
  DmabufFormat,
  PlainSame,
  Plain,
  Last,
  Recoloured,  ///< Any of the above, in a colour other than the one that downstream asks for.
};

/// Gathers format names into as few caps structures as their size limits allow.
///
/// Downstream's colour is passed upstream as a preference. Upstream's colour is never passed
/// downstream, because an encoder would repeat it on formats that it does not suit. fixate_colour()
/// makes the final choice.
class CapsMap::Builder {
 public:
  enum class Colouring : uint8_t { Any, Same, Relabelled };
  struct Group {
    Tier tier;
    const char* memory;
    bool dma_drm;
    Extent limit;
    Colouring colouring = Colouring::Any;
    ColorModel model = ColorModel::Rgb;  ///< Ignored if the colouring is Any.
    bool operator==(const Group&) const = default;
  };

  explicit Builder(bool goes_upstream) : goes_upstream_(goes_upstream) {}

  /// Starts a new input structure. The names that are added next inherit the other fields of
  /// `base`.
  void begin(const GstStructure* base, const GstCapsFeatures* features) {
    flush();
    base_.reset(gst_structure_copy(base));
    overlay_ =
        !gst_caps_features_is_any(features) && gst_caps_features_contains(features, kOverlay);
    has_preferred_colour_ = goes_upstream_ && states_colour(base);
  }

  /// Adds a format whose frames can keep their colour. They can take any other colour only if
  /// `copied` is true.
  void add_in_colour(Group group, std::string_view name, ColorModel model, bool copied) {
    if (!has_preferred_colour_) return add(group, name);
    add({group.tier, group.memory, group.dma_drm, group.limit, Colouring::Same, model}, name);
    group.tier = Tier::Recoloured;
    if (!copied) {
      group.colouring = Colouring::Relabelled;
      group.model = model;
    }
    add(group, name);
  }

  void add(const Group& group, std::string_view name) {
    auto found = std::ranges::find(groups_, group, &decltype(groups_)::value_type::first);
    if (found == groups_.end()) found = groups_.insert(found, {group, {}});
    if (std::ranges::find(found->second, name) == found->second.end())
      found->second.push_back(name);
  }

  CapsPtr finish() {
    flush();
    std::ranges::stable_sort(made_, {}, &Made::tier);
    CapsPtr caps(gst_caps_new_empty());
    for (Made& made : made_) {
      gst_caps_append_structure_full(
          caps.get(), made.structure.release(),
          gst_caps_features_new(made.memory, made.overlay ? kOverlay : nullptr, nullptr));
    }
    return caps;
  }

 private:
  void flush() {
    for (const auto& [group, names] : std::exchange(groups_, {})) {
      StructurePtr structure(gst_structure_copy(base_.get()));
      gst_structure_remove_fields(structure.get(), "format", "drm-format", nullptr);
      if (group.colouring == Colouring::Any) remove_colour(structure.get());
      if (!keep_suitable_colour(structure.get(), group.model)) continue;
      if (group.colouring == Colouring::Relabelled) add_relabelled_colour(structure.get());
      if (group.dma_drm)
        gst_structure_set(structure.get(), "format", G_TYPE_STRING, "DMA_DRM", nullptr);
      set_strings(structure.get(), group.dma_drm ? "drm-format" : "format", names);
      if (limit_field(structure.get(), "width", group.limit.width) &&
          limit_field(structure.get(), "height", group.limit.height)) {
        made_.push_back({group.tier, std::move(structure), group.memory, overlay_});
      }
    }
  }

  struct Made {
    Tier tier;
    StructurePtr structure;
    const char* memory;
    bool overlay;
  };
  bool goes_upstream_;
  StructurePtr base_;
  bool overlay_ = false;
  bool has_preferred_colour_ = false;
  std::vector<std::pair<Group, std::vector<std::string_view>>> groups_;
  std::vector<Made> made_;
};

void CapsMap::add(const Offer& dma_drm, bool with_dmabuf_format, Extent plain_copy_limit) {
  offers_.push_back(dma_drm);
  if (gst_format_of(dma_drm.drm_format) == GST_VIDEO_FORMAT_UNKNOWN) return;
  Offer ordinary = dma_drm;
  ordinary.name = gst_name_for_drm_format(dma_drm.drm_format);
  ordinary.kind = CapsKind::DmabufFormat;
  ordinary.last_resort |= avoids_dmabuf_format_;
  if (with_dmabuf_format) offers_.push_back(ordinary);
  ordinary.kind = CapsKind::Plain;
  ordinary.copy_limit = plain_copy_limit;
  ordinary.last_resort = false;
  offers_.push_back(ordinary);
}

CapsMap CapsMap::for_upload(const Capabilities& caps, const UploadConfig& upload_config,
                            PeerLimits peer) {
  CapsMap map;
  // These caps are not avoided if system memory is forbidden, because they are then the only
  // chance.
  map.avoids_dmabuf_format_ = peer.hides_modifiers && upload_config.allow == Copy::Cpu;
  map.image_formats_ = all_image_formats();
  const auto wanting = [&](const Format* format, Copy allow) {
    UploadConfig output = upload_config;
    output.format = format;
    output.allow = std::min(allow, upload_config.allow);
    return output;
  };
  for (const Format* format : map.image_formats_) {
    if (own_image_planes(caps, wanting(format, Copy::Cpu), {2, 2}))
      map.copied_formats_.push_back(format);
  }
  // RGBA stands for every output here. Any frame that can be read can become RGBA, and whether it
  // can be read does not depend on the output.
  const Format* rgba = find_format("RGBA");
  for (const Format& format : formats()) {
    const bool is_image = std::ranges::count(map.image_formats_, &format) != 0;
    for (const uint64_t modifier : known_modifiers(caps, format)) {
      const DrmFormat drm_format{&format, modifier};
      if (peer.drops_metadata_planes && has_metadata_planes(caps, drm_format)) continue;
      Offer offer{drm_format, CapsKind::DmaDrm, drm_format.name()};
      if (is_image)
        offer.direct_limit = upload_limit(caps, drm_format, wanting(&format, Copy::None));
      if (upload_config.allow != Copy::None)
        offer.copy_limit = upload_limit(caps, drm_format, wanting(rgba, Copy::Gpu));
      if (offer.copy_limit.width == 0 && upload_config.allow == Copy::Cpu) {
        offer.copy_limit = upload_limit(caps, drm_format, wanting(rgba, Copy::Cpu));
        offer.last_resort = true;
      }
      map.add(offer, true, offer.copy_limit);
    }
  }
  for (const Format* format : known_system_formats()) {
    const Extent limit = upload_limit(caps, {format}, wanting(rgba, Copy::Cpu));
    map.offers_.push_back({{format}, CapsKind::Plain, format->name(), {}, limit, true});
  }
  return map;
}

CapsMap CapsMap::for_download(const Capabilities& caps, Copy allow, PeerLimits peer) {
  CapsMap map;
  map.uploads_ = false;
  map.cpu_packs_ = allow == Copy::Cpu;
  map.image_formats_ = all_image_formats();
  map.copied_formats_ = map.image_formats_;
  for (const Format* format : map.image_formats_) {
    for (const uint64_t modifier : known_modifiers(caps, *format)) {
      const DrmFormat drm_format{format, modifier};
      if (peer.drops_metadata_planes && has_metadata_planes(caps, drm_format)) continue;
      Offer offer{drm_format, CapsKind::DmaDrm, drm_format.name(),
                  export_limit(caps, drm_format, Copy::None)};
      if (allow != Copy::None) {
        offer.copy_limit = export_limit(caps, drm_format, allow);
      } else if (offer.direct_limit.width == 0) {
        // What vkdmabufupload imports can leave again in the same dmabuf.
        offer.direct_limit = upload_limit(caps, drm_format, {format, true, true, {}, Copy::None});
      }
      if (modifier == kLinear) {
        map.add(offer, false, allow == Copy::Cpu ? kMaxExtent : offer.copy_limit);
      } else {
        map.offers_.push_back(offer);
      }
    }
  }
  for (const Format* format : known_system_formats()) {
    const Extent limit = allow == Copy::Cpu ? kMaxExtent : export_limit(caps, {format}, allow);
    map.offers_.push_back({{format}, CapsKind::Plain, format->name(), {}, limit, true});
  }
  if (!map.cpu_packs_) return map;
  for (const DrmFormat drm_format : plain_only_drm_formats()) {
    map.offers_.push_back({drm_format,
                           CapsKind::Plain,
                           std::string(gst_name_for_drm_format(drm_format)),
                           {},
                           kMaxExtent,
                           true});
  }
  return map;
}

bool CapsMap::copies(const Offer& offer, const Format& image) const {
  const Format& memory = *offer.drm_format.format;
  if (offer.copy_limit.width == 0) return false;
  if (uploads_) return converts(memory, image);
  if (converts_at_need(image, memory)) return true;
  return cpu_packs_ && offer.kind == CapsKind::Plain &&
         !(image.model == ColorModel::Grey && memory.model == ColorModel::Yuv);
}

CapsPtr CapsMap::to_memory_caps(const GstCaps* image_caps) const {
  Builder builder(uploads_);
  for_each_video(image_caps, [&](const GstStructure* structure, const GstCapsFeatures* features) {
    if (!allows(features, kImages)) return;
    builder.begin(structure, features);
    const NameFilter named(structure, "format");
    std::vector<const Format*> copied;
    std::ranges::copy_if(copied_formats_, std::back_inserter(copied),
                         [&](const Format* format) { return named(format->gst_name); });
    for (const Offer& offer : offers_) {
      const Format& format = *offer.drm_format.format;
      const char* memory = offer.kind == CapsKind::Plain ? kSystem : kDmabuf;
      const bool dma_drm = offer.kind == CapsKind::DmaDrm;
      const auto tier = [&](bool cheap) {
        if (offer.last_resort) return Tier::Last;
        const auto dearer = cheap ? 0 : 1;
        return static_cast<Tier>((2 * static_cast<int>(offer.kind)) + dearer);
      };
      const bool direct = offer.direct_limit.width != 0 && named(format.gst_name);
      const bool copy_adds_nothing = direct && offer.copy_limit == offer.direct_limit;
      if (direct) {
        builder.add_in_colour({tier(true), memory, dma_drm, offer.direct_limit}, offer.name,
                              format.model, copy_adds_nothing);
      }

      bool possible = false;
      bool keeps_model = true;
      bool same = false;
      for (const Format* image : copied) {
        if (!copies(offer, *image)) continue;
        possible = true;
        keeps_model &= image->model == format.model;
        same |= image == &format;
      }
      if (!possible || copy_adds_nothing) continue;
      const Builder::Group group{tier(same && offer.kind == CapsKind::Plain), memory, dma_drm,
                                 offer.copy_limit};
      if (keeps_model) {
        builder.add_in_colour(group, offer.name, format.model, true);
      } else {
        builder.add(group, offer.name);
      }
    }
  });
  return builder.finish();
}

CapsPtr CapsMap::to_image_caps(const GstCaps* memory_caps) const {
  Builder builder(!uploads_);
  for_each_video(memory_caps, [&](const GstStructure* structure, const GstCapsFeatures* features) {
    builder.begin(structure, features);
    const NameFilter format_named(structure, "format");
    const NameFilter drm_format_named(structure, "drm-format");
    const bool takes_dmabuf = allows(features, kDmabuf);
    const bool takes_system = allows(features, kSystem);
    for (const Offer& offer : offers_) {
      const bool named = offer.kind == CapsKind::DmaDrm
                             ? format_named("DMA_DRM") && drm_format_named(offer.name)
                             : format_named(offer.name);
      if (!named || !(offer.kind == CapsKind::Plain ? takes_system : takes_dmabuf)) continue;
      const Format& format = *offer.drm_format.format;
      if (offer.direct_limit.width != 0) {
        builder.add_in_colour({Tier::Direct, kImages, false, offer.direct_limit}, format.gst_name,
                              format.model, offer.direct_limit.fits_in(offer.copy_limit));
      }
      for (const Format* image : copied_formats_) {
        if (!copies(offer, *image)) continue;
        const Builder::Group group{image == &format ? Tier::Direct : Tier::Gpu, kImages, false,
                                   offer.copy_limit};
        if (image->model == format.model) {
          builder.add_in_colour(group, image->gst_name, image->model, true);
        } else {
          builder.add(group, image->gst_name);
        }
      }
    }
  });
  return builder.finish();
}

namespace {

void append_template(GstCaps* caps, const char* memory, std::span<const std::string_view> names) {
  for (const char* overlay : {static_cast<const char*>(nullptr), kOverlay}) {
    // There is no upper limit here, so that a frame that is too large reaches us and gets a
    // specific error.
    GstStructure* structure = gst_structure_new(
        "video/x-raw", "width", GST_TYPE_INT_RANGE, 1, G_MAXINT, "height", GST_TYPE_INT_RANGE, 1,
        G_MAXINT, "framerate", GST_TYPE_FRACTION_RANGE, 0, 1, G_MAXINT, 1, nullptr);
    set_strings(structure, "format", names);
    gst_caps_append_structure_full(caps, structure,
                                   gst_caps_features_new(memory, overlay, nullptr));
  }
}

std::vector<std::string_view> image_format_names() {
  std::vector<std::string_view> names;
  for (const Format* format : all_image_formats()) names.push_back(format->gst_name);
  return names;
}

}  // namespace

CapsPtr image_template_caps() {
  CapsPtr caps(gst_caps_new_empty());
  append_template(caps.get(), kImages, image_format_names());
  return caps;
}

CapsPtr memory_template_caps(bool uploads) {
  CapsPtr caps(gst_caps_new_empty());
  append_template(caps.get(), kDmabuf, std::array<std::string_view, 1>{"DMA_DRM"});
  if (!uploads) {
    std::vector<std::string_view> written = image_format_names();
    for (const Format* format : known_system_formats()) written.push_back(format->gst_name);
    for (const DrmFormat drm_format : plain_only_drm_formats())
      written.push_back(gst_name_for_drm_format(drm_format));
    append_template(caps.get(), kSystem, written);
    return caps;
  }
  std::vector<std::string_view> names;
  for (const Format& format : formats()) {
    for (const uint64_t modifier : addressable_modifiers(format)) {
      if (gst_format_of({&format, modifier}) == GST_VIDEO_FORMAT_UNKNOWN) continue;
      names.push_back(gst_name_for_drm_format({&format, modifier}));
    }
  }
  append_template(caps.get(), kDmabuf, names);
  for (const Format* format : known_system_formats()) names.push_back(format->gst_name);
  append_template(caps.get(), kSystem, names);
  const CapsPtr fields = with_field_feature(caps.get());
  gst_caps_set_simple(fields.get(), "interlace-mode", G_TYPE_STRING, "alternate", nullptr);
  gst_caps_append(caps.get(), gst_caps_copy(fields.get()));
  return caps;
}

}  // namespace vkdmabuf
