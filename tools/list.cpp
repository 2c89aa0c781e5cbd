// The default command: lists each device, and how it imports and exports each format and modifier.
#include <sys/sysmacros.h>

#include <filesystem>
#include <iostream>

#include "tool.hpp"
#include "vk/device/device_choice.hpp"
#include "vk/device/texel.hpp"
#include "vk/stream/route.hpp"

namespace vkdmabuf {
namespace {

struct Row {
  DrmFormat drm_format;
  uint32_t memory_planes;
  Route route;
  bool exports;
};

std::vector<Row> rows_of(const Capabilities& caps) {
  std::vector<Row> rows;
  for (const Format& format : formats()) {
    for (const uint64_t modifier : known_modifiers(caps, format)) {
      const DrmFormat drm_format{&format, modifier};
      Refusals refusals;
      const auto path = cheapest_path(caps, nominal_layout(drm_format, {2, 2}), refusals);
      if (!path) continue;
      const ModifierSupport* listed = caps.find(whole_format(format), modifier);
      const bool drivers_own = listed != nullptr && modifier != kLinear;
      rows.push_back(
          {drm_format, drivers_own ? listed->memory_planes : format.format_planes(), path->route,
           is_image_format(format) && export_limit(caps, drm_format, Copy::Gpu).width != 0});
    }
  }
  return rows;
}

std::vector<std::string> node_paths(const DeviceIdentity& device) {
  std::vector<std::string> paths;
  for (const uint64_t node : device.drm_nodes) {
    const std::string number = text("{}:{}", major(node), minor(node));
    std::error_code error;
    const auto target = std::filesystem::read_symlink("/sys/dev/char/" + number, error);
    paths.push_back(error ? number : "/dev/dri/" + target.filename().string());
  }
  return paths;
}

std::string joined(const std::vector<std::string>& names) {
  std::string list;
  for (const std::string& name : names) append_item(list, name);
  return list.empty() ? "none" : list;
}

std::string json_strings(std::vector<std::string> names) {
  for (std::string& name : names) name = json_string(name);
  return json_array(names);
}

void print_table(size_t index, const DeviceIdentity& device, const std::vector<Row>& rows) {
  std::cout << text(
      "Device {}: {}\n  Driver: {}\n  Vulkan: {}.{}{}\n  DRM nodes: {}\n  Missing extensions: "
      "{}\n\n",
      index, device.name, device.driver, VK_API_VERSION_MAJOR(device.api_version),
      VK_API_VERSION_MINOR(device.api_version),
      device.api_version < VK_API_VERSION_1_2 ? " (1.2 is needed)" : "", joined(node_paths(device)),
      joined(missing_extensions(device.extensions)));
  if (rows.empty()) return;
  std::cout << "  DRM-FORMAT               PLANES  IMPORT  EXPORT  ROUTE   MODIFIER\n";
  for (const Row& row : rows) {
    std::cout << text("  {:25}{:<8}{:8}{:8}{:8}{}\n", row.drm_format.name(), row.memory_planes,
                      row.route != Route::Cpu ? "yes" : "no", row.exports ? "yes" : "no",
                      name_of(row.route), modifier_name(row.drm_format.modifier));
  }
  std::cout << '\n';
}

std::string to_json(size_t index, const DeviceIdentity& device, const std::vector<Row>& rows) {
  std::vector<std::string> items;
  items.reserve(rows.size());
  for (const Row& row : rows) {
    items.push_back(text(
        R"({{"drm-format": {}, "modifier": {}, "memory-planes": {}, "import": {}, "export": {}, "route": {}}})",
        json_string(row.drm_format.name()), json_string(modifier_name(row.drm_format.modifier)),
        row.memory_planes, row.route != Route::Cpu, row.exports, json_string(name_of(row.route))));
  }
  return text(
      R"({{"index": {}, "name": {}, "driver": {}, "vulkan": "{}.{}", "drm-nodes": {}, "missing-extensions": {}, "formats": {}}})",
      index, json_string(device.name), json_string(device.driver),
      VK_API_VERSION_MAJOR(device.api_version), VK_API_VERSION_MINOR(device.api_version),
      json_strings(node_paths(device)), json_strings(missing_extensions(device.extensions)),
      json_array(items));
}

}  // namespace

ExitCode list_devices(const Options& options) {
  const auto instance = open_instance();
  if (!instance) return complain(instance.failure(), kNoDevice);
  const std::vector<DeviceIdentity> devices = list_devices(instance->get());
  const auto chosen = choose_device(devices, options.device);
  std::vector<std::string> items;
  for (size_t i = 0; i < devices.size(); ++i) {
    if (!options.device.empty() && (!chosen || *chosen != i)) continue;
    std::vector<Row> rows;
    if (devices[i].api_version >= VK_API_VERSION_1_2)
      rows = rows_of(probe((*instance)->physical_devices[i], devices[i].extensions));
    if (options.json) {
      items.push_back(to_json(i, devices[i], rows));
    } else {
      print_table(i, devices[i], rows);
    }
  }
  if (options.json) std::cout << text("{{\"devices\": {}}}\n", json_array(items));
  if (!chosen) return complain(chosen.failure(), kNoDevice);
  const std::string warning = software_warning(devices, *chosen, list_render_nodes());
  if (options.device.empty() && !warning.empty()) complain({Fault::Unsupported, warning}, kOk);
  return kOk;
}

}  // namespace vkdmabuf
