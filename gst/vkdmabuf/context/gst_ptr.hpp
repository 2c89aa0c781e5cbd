// Owning types for GStreamer's references.
#pragma once

#include <gst/gst.h>

#include <memory>
#include <utility>

namespace vkdmabuf {

template <auto Free>
struct FreeWith {
  template <class T>
  void operator()(T* pointer) const {
    Free(pointer);
  }
};

struct MiniObjectUnref {
  void operator()(void* object) const {
    gst_mini_object_unref(static_cast<GstMiniObject*>(object));
  }
};

template <class T>
using ObjectPtr = std::unique_ptr<T, FreeWith<gst_object_unref>>;
using BufferPtr = std::unique_ptr<GstBuffer, MiniObjectUnref>;
using CapsPtr = std::unique_ptr<GstCaps, MiniObjectUnref>;
using ContextPtr = std::unique_ptr<GstContext, MiniObjectUnref>;
using EventPtr = std::unique_ptr<GstEvent, MiniObjectUnref>;
using MemoryPtr = std::unique_ptr<GstMemory, MiniObjectUnref>;
using QueryPtr = std::unique_ptr<GstQuery, MiniObjectUnref>;
using SamplePtr = std::unique_ptr<GstSample, MiniObjectUnref>;
using StructurePtr = std::unique_ptr<GstStructure, FreeWith<gst_structure_free>>;
using ErrorPtr = std::unique_ptr<GError, FreeWith<g_error_free>>;
using StringPtr = std::unique_ptr<gchar, FreeWith<g_free>>;

template <class T>
ObjectPtr<T> ref_object(T* object) {
  return ObjectPtr<T>(object != nullptr ? static_cast<T*>(gst_object_ref(object)) : nullptr);
}

/// A GWeakRef. Thread-safe.
template <class T>
class WeakPtr {
 public:
  WeakPtr() = default;
  WeakPtr(const WeakPtr&) = delete;
  WeakPtr& operator=(const WeakPtr&) = delete;
  ~WeakPtr() { g_weak_ref_clear(&reference_); }

  void set(T* object) { g_weak_ref_set(&reference_, object); }
  ObjectPtr<T> lock() { return ObjectPtr<T>(static_cast<T*>(g_weak_ref_get(&reference_))); }

 private:
  GWeakRef reference_{};
};

/// A GDestroyNotify that deletes `data` as a T.
template <class T>
void delete_as(gpointer data) {
  delete static_cast<T*>(data);
}

/// Returns the T in `memory`'s qdata. It is created on first use and freed with the memory.
template <class T>
T& attached(GstMemory* memory, GQuark name) {
  auto* data = static_cast<T*>(gst_mini_object_get_qdata(GST_MINI_OBJECT(memory), name));
  if (data == nullptr) {
    data = new T();
    gst_mini_object_set_qdata(GST_MINI_OBJECT(memory), name, data, delete_as<T>);
  }
  return *data;
}

}  // namespace vkdmabuf
