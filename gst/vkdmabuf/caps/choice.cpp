#include "caps/choice.hpp"

#include <gst/allocators/gstdmabuf.h>

#include <algorithm>

#include "caps/colour_caps.hpp"

namespace vkdmabuf {
namespace {

/// Among the structures that have `name` in `field`, fixates the first one whose colour costs
/// least.
Result<CapsPtr> fixate(const GstCaps* candidates, const char* field, const std::string& name,
                       const VideoCaps& source, const Format& target,
                       const OutputRequirements& requirements) {
  Result<CapsPtr> best = fail(Fault::Unsupported, "downstream does not take {}", name);
  ColourCost least;
  for (guint i = 0; i < gst_caps_get_size(candidates); ++i) {
    if (std::ranges::count(strings_of(gst_caps_get_structure(candidates, i), field), name) == 0)
      continue;
    CapsPtr caps(gst_caps_copy_nth(candidates, i));
    GstStructure* structure = gst_caps_get_structure(caps.get(), 0);
    gst_structure_set(structure, field, G_TYPE_STRING, name.c_str(), nullptr);
    auto cost = fixate_colour(
        structure, source, target,
        {requirements.extent, requirements.only_sdr, requirements.assumed_colorimetry});
    if (cost && cost->changes_color_space() && !requirements.may_change_color_space) {
      cost = fail(Fault::Unsupported,
                  "downstream's colorimetry {} needs {}, which allow-copy=none forbids",
                  gst_structure_get_string(structure, "colorimetry"),
                  cost->changes_dynamic_range ? "tone mapping" : "other primaries");
    }
    if (cost && cost->needs_pass && requirements.allow == Copy::None) {
      cost = fail(Fault::Unsupported,
                  "downstream's colorimetry {} or chroma site needs a pass, which "
                  "allow-copy=none forbids",
                  gst_structure_get_string(structure, "colorimetry"));
    }
    if (!cost && !best) best = cost.failure();
    if (!cost || (best && *cost >= least)) continue;
    least = *cost;
    // These are the defaults that apply when the source's caps leave the fields out.
    if (gst_structure_has_field(structure, "pixel-aspect-ratio"))
      gst_structure_fixate_field_nearest_fraction(structure, "pixel-aspect-ratio", 1, 1);
    if (gst_structure_has_field(structure, "interlace-mode"))
      gst_structure_fixate_field_string(structure, "interlace-mode", "progressive");
    best = CapsPtr(gst_caps_fixate(caps.release()));
  }
  return best;
}

std::vector<std::string_view> names_in(const GstCaps* caps, const char* field) {
  std::vector<std::string_view> names;
  for (guint i = 0; i < gst_caps_get_size(caps); ++i) {
    for (const std::string_view name : strings_of(gst_caps_get_structure(caps, i), field)) {
      if (std::ranges::count(names, name) == 0) names.push_back(name);
    }
  }
  return names;
}

Result<uint64_t> pick_modifier(const DevicePtr& device, const VideoCaps& source,
                               const Format& format, const OutputRequirements& requirements,
                               const ExportHints& export_hints, std::vector<uint64_t> modifiers) {
  if (export_hints.input_drm_format && export_hints.input_drm_format->format == &format &&
      &format == &source.format() &&
      std::ranges::count(modifiers, export_hints.input_drm_format->modifier) != 0) {
    return export_hints.input_drm_format->modifier;
  }
  std::erase_if(modifiers, [&](uint64_t modifier) {
    return !requirements.extent.fits_in(
        export_limit(device->caps, {&format, modifier}, requirements.allow));
  });
  return choose_modifier(device, format, requirements.extent, std::move(modifiers));
}

/// The modifier in `drm_format` is used only under plain caps. Under dmabuf caps the driver chooses
/// one.
struct ExportChoice {
  DrmFormat drm_format;
  CapsKind kind;
};

/// Returns the choices, best first. A consumer that asks for dmabufs will not copy them, which is
/// worth a format conversion here.
std::vector<ExportChoice> export_choices(const Format& source,
                                         const OutputRequirements& requirements,
                                         const ExportHints& export_hints) {
  std::array kinds{CapsKind::DmaDrm, CapsKind::Plain};
  if (export_hints.prefers_plain) std::ranges::reverse(kinds);
  const auto suits_consumer = [&](const Format* target) {
    return !export_hints.avoids_422 || target->subsampling != Extent{2, 1} ||
           target->subsampling == source.subsampling;
  };
  std::vector<ExportChoice> choices;
  const Format& rgba = *find_format("RGBA");
  std::vector lists{targets_by_preference(source), fallback_targets(source)};
  // Grey frames can reach a YUV consumer in the formats that RGB can become, as they do by way of
  // Vulkan images.
  if (source.model == ColorModel::Grey && export_hints.writes_every_frame)
    lists.insert(lists.end(), {targets_by_preference(rgba), fallback_targets(rgba)});
  for (auto& targets : lists) {
    if (export_hints.writes_every_frame)
      std::erase_if(targets,
                    [&](const Format* target) { return !converts_at_need(rgba, *target); });
    std::ranges::stable_partition(targets, suits_consumer);
    for (const CapsKind kind : kinds) {
      for (const Format* target : targets) choices.push_back({{target}, kind});
    }
  }
  // Formats whose samples straddle bytes go to the back, because few programs read them. After them
  // come the formats that only the CPU can pack.
  std::ranges::stable_partition(choices, [&](const ExportChoice& choice) {
    return choice.drm_format.format == &source ||
           choice.drm_format.format->element_bits(0) % 8 == 0;
  });
  if (requirements.allow == Copy::Cpu) {
    for (const DrmFormat drm_format : packed_targets(source))
      choices.push_back({drm_format, CapsKind::Plain});
  }
  if (export_hints.needs_whole_chroma) {
    std::ranges::stable_partition(choices, [&](const auto& choice) {
      return requirements.has_whole_chroma(*choice.drm_format.format);
    });
  }
  return choices;
}

}  // namespace

Result<CapsPtr> choose_image_caps(const Capabilities& caps, const VideoCaps& source,
                                  const OutputRequirements& requirements,
                                  UploadConfig upload_config, const GstCaps* candidates) {
  const std::vector<std::string_view> taken = names_in(candidates, "format");
  std::optional<Failure> first_failure;
  for (const Format* target : targets_by_preference(source.format())) {
    if (std::ranges::count(taken, target->gst_name) == 0) continue;
    upload_config.format = target;
    Refusals refusals;
    const auto path = best_path(
        plan_upload(caps, nominal_layout(source.drm_format, source.extent), true, upload_config),
        refusals);
    auto fixed = path ? fixate(candidates, "format", std::string(target->gst_name), source, *target,
                               requirements)
                      : path.failure();
    if (fixed) return fixed;
    if (!first_failure) first_failure = fixed.failure();
  }
  return first_failure.value_or(fail(Fault::Unsupported, "no format suits both sides"));
}

Result<CapsPtr> choose_same_caps(const VideoCaps& source, const OutputRequirements& requirements,
                                 const GstCaps* candidates) {
  const CapsPtr same_memory(gst_caps_new_empty());
  for (guint i = 0; i < gst_caps_get_size(candidates); ++i) {
    const bool in_dmabufs = gst_caps_features_contains(gst_caps_get_features(candidates, i),
                                                       GST_CAPS_FEATURE_MEMORY_DMABUF) == TRUE;
    if (in_dmabufs == (source.kind != CapsKind::Plain))
      gst_caps_append(same_memory.get(), gst_caps_copy_nth(candidates, i));
  }
  const bool by_drm_format = source.kind == CapsKind::DmaDrm;
  return fixate(same_memory.get(), by_drm_format ? "drm-format" : "format",
                by_drm_format ? source.drm_format.name()
                              : std::string(gst_name_for_drm_format(source.drm_format)),
                source, source.format(), requirements);
}

bool names_modifiers(const GstCaps* consumer) {
  for (guint i = 0; i < gst_caps_get_size(consumer); ++i) {
    if (gst_structure_has_field(gst_caps_get_structure(consumer, i), "drm-format")) return true;
  }
  return false;
}

Result<CapsPtr> choose_memory_caps(const DevicePtr& device, const VideoCaps& source,
                                   const OutputRequirements& requirements,
                                   const ExportHints& export_hints, const GstCaps* candidates) {
  std::vector<DrmFormat> drm_formats;
  for (const std::string_view name : names_in(candidates, "drm-format")) {
    const auto drm_format = parse_drm_format(name);
    if (drm_format && (export_hints.names_modifiers || drm_format->modifier == kLinear))
      drm_formats.push_back(*drm_format);
  }
  const std::vector<std::string_view> plain = names_in(candidates, "format");
  std::optional<Failure> first_failure;
  for (const auto& [choice, kind] : export_choices(source.format(), requirements, export_hints)) {
    const Format* target = choice.format;
    const std::string plain_name(gst_name_for_drm_format(choice));
    std::vector<uint64_t> modifiers;
    for (const DrmFormat& drm_format : drm_formats) {
      if (drm_format.format == target) modifiers.push_back(drm_format.modifier);
    }
    const bool is_plain = kind == CapsKind::Plain;
    if (is_plain ? std::ranges::count(plain, plain_name) == 0 : modifiers.empty()) continue;
    const auto modifier = is_plain ? kLinear
                                   : pick_modifier(device, source, *target, requirements,
                                                   export_hints, std::move(modifiers));
    auto fixed = modifier ? fixate(candidates, is_plain ? "format" : "drm-format",
                                   is_plain ? plain_name : DrmFormat{target, *modifier}.name(),
                                   source, *target, requirements)
                          : modifier.failure();
    if (fixed || fixed.failure().fault == Fault::DeviceLost) return fixed;
    if (!first_failure) first_failure = fixed.failure();
  }
  return first_failure.value_or(fail(Fault::Unsupported, "no format suits both sides"));
}

}  // namespace vkdmabuf
