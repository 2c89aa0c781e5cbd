#include "buffer/stats_structure.hpp"

namespace vkdmabuf {

StructurePtr to_structure(const Report& report, const std::string& device) {
  const std::string route(report.route ? name_of(*report.route) : "");
  const std::string copy(report.route ? name_of(cost_of(*report.route)) : "");
  StructurePtr stats(gst_structure_new("application/x-vkdmabuf-stats", "route", G_TYPE_STRING,
                                       route.c_str(), "copy", G_TYPE_STRING, copy.c_str(), "reason",
                                       G_TYPE_STRING, report.reason.c_str(), nullptr));
  const auto set_count = [&](const std::string& field, guint64 count) {
    gst_structure_set(stats.get(), field.c_str(), G_TYPE_UINT64, count, nullptr);
  };
  for (size_t i = 0; i < kRoutes; ++i) {
    set_count(text("frames-{}", name_of(static_cast<Route>(i))), report.frames[i]);
  }
  set_count("cache-hits", report.cache_hits);
  set_count("cache-misses", report.cache_misses);
  set_count("cache-size", report.cache_size);
  gst_structure_set(stats.get(), "device", G_TYPE_STRING, device.c_str(), nullptr);
  return stats;
}

}  // namespace vkdmabuf
