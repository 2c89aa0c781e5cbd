#include "stand_ins.hpp"

namespace test {
namespace {

void add_io_mode(gpointer klass, gpointer /*data*/) {
  static const std::array<GEnumValue, 2> kModes{{{0, "Import", "dmabuf-import"}}};
  static const GType kType = g_enum_register_static("TestIoMode", kModes.data());
  G_OBJECT_CLASS(klass)->get_property = [](GObject*, guint, GValue*, GParamSpec*) {};
  g_object_class_install_property(
      G_OBJECT_CLASS(klass), 1,
      g_param_spec_enum("io-mode", nullptr, nullptr, kType, 0, G_PARAM_READABLE));
}

}  // namespace

ObjectPtr<GstBufferPool> dmabuf_pool(const Slot* slot) {
  static const GType kType = g_type_register_static_simple(
      GST_TYPE_BUFFER_POOL, "TestDmabufPool", sizeof(GstBufferPoolClass),
      [](gpointer klass, gpointer) {
        GST_BUFFER_POOL_CLASS(klass)->alloc_buffer = [](GstBufferPool* pool, GstBuffer** buffer,
                                                        GstBufferPoolAcquireParams*) {
          *buffer = static_cast<const Slot*>(g_object_get_data(G_OBJECT(pool), "slot"))
                        ->buffer()
                        .release();
          return GST_FLOW_OK;
        };
      },
      sizeof(GstBufferPool), nullptr, {});
  gpointer pool = gst_object_ref_sink(g_object_new(kType, nullptr));
  g_object_set_data(G_OBJECT(pool), "slot", const_cast<Slot*>(slot));
  g_object_set_data(G_OBJECT(pool), "size", GSIZE_TO_POINTER(slot->dmabuf().bytes().size()));
  return ObjectPtr<GstBufferPool>(GST_BUFFER_POOL(pool));
}

void stand_in_for(const std::string& name) {
  const std::string type_name = "Test-" + name;
  if (g_type_from_name(type_name.c_str()) != 0) return;
  GTypeQuery parent;
  g_type_query(name.ends_with("src") ? GST_TYPE_APP_SRC : GST_TYPE_APP_SINK, &parent);
  const GType type =
      g_type_register_static_simple(parent.type, type_name.c_str(), parent.class_size, add_io_mode,
                                    parent.instance_size, nullptr, {});
  ASSERT_TRUE(gst_element_register(nullptr, name.c_str(), GST_RANK_NONE, type));
}

}  // namespace test
