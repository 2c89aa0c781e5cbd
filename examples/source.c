#include "source.h"

#include <gst/app/app.h>

struct Source {
  GstElement* pipeline;
  GstAppSink* sink;
  GstVkDmabufImporter* importer;
  void (*wake)(gpointer data);
  gpointer data;
  gboolean paused;
  gint direction; /* `direction` and `failed` are accessed atomically. */
  gint failed;
};

static GstFlowReturn on_sample(GstAppSink* sink, gpointer data) {
  const Source* source = data;
  source->wake(source->data);
  return GST_FLOW_OK;
}

static gboolean on_allocation(GstAppSink* sink, GstQuery* query, gpointer data) {
  const Source* source = data;
  /* One frame is shown, one is being imported, and one waits in the appsink. */
  return gst_vkdmabuf_importer_propose_allocation(source->importer, query, 3);
}

static GstBusSyncReply on_message(GstBus* bus, GstMessage* message, gpointer data) {
  Source* source = data;
  if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_TAG) {
    g_autoptr(GstTagList) tags = NULL;
    gst_message_parse_tag(message, &tags);
    GstVideoOrientationMethod direction;
    if (gst_video_orientation_from_tag(tags, &direction))
      g_atomic_int_set(&source->direction, direction);
  } else if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_ERROR) {
    g_autoptr(GError) error = NULL;
    gst_message_parse_error(message, &error, NULL);
    g_printerr("%s\n", error->message);
    g_atomic_int_set(&source->failed, TRUE);
    source->wake(source->data);
  }
  gst_message_unref(message);
  return GST_BUS_DROP;
}

Source* source_new(const char* what, void (*wake)(gpointer data), gpointer data) {
  Source* source = g_new(Source, 1);
  *source = (Source){.wake = wake, .data = data};
  const char* sink = "appsink name=sink max-buffers=1 drop=true enable-last-sample=false";
  g_autoptr(GError) error = NULL;
  if (gst_uri_is_valid(what)) {
    /* These flags leave out playbin3's deinterlacer and colour balance, which would map the frames.
     * Its converter lets all that the importer accepts pass, and native-video would turn off the
     * subtitles. */
    source->pipeline = gst_parse_launch("playbin3 flags=video+audio+text", &error);
    source->sink = gst_object_ref_sink(gst_parse_launch(sink, NULL));
    if (error == NULL)
      g_object_set(source->pipeline, "uri", what, "video-sink", source->sink, NULL);
  } else {
    g_autofree gchar* description = g_strconcat(what, " ! ", sink, NULL);
    source->pipeline = gst_parse_launch(description, &error);
    if (error == NULL)
      source->sink = GST_APP_SINK(gst_bin_get_by_name(GST_BIN(source->pipeline), "sink"));
  }
  if (error != NULL) g_error("%s", error->message);

  GstAppSinkCallbacks callbacks = {
      .new_preroll = on_sample, .new_sample = on_sample, .propose_allocation = on_allocation};
  gst_app_sink_set_callbacks(source->sink, &callbacks, source, NULL);
  g_autoptr(GstBus) bus = gst_element_get_bus(source->pipeline);
  gst_bus_set_sync_handler(bus, on_message, source, NULL);
  return source;
}

void source_start(Source* source, GstVkDmabufImporter* importer) {
  source->importer = importer;
  g_autoptr(GstCaps) caps = gst_vkdmabuf_importer_get_caps(importer);
  gst_app_sink_set_caps(source->sink, caps);
  gst_element_set_state(source->pipeline, GST_STATE_PLAYING);
}

void source_stop(Source* source) { gst_element_set_state(source->pipeline, GST_STATE_NULL); }

void source_free(Source* source) {
  source_stop(source);
  gst_object_unref(source->sink);
  gst_object_unref(source->pipeline);
  g_free(source);
}

gboolean source_take_sample(Source* source, GstSample** sample) {
  /* A paused pipeline has only a preroll sample, which pulling a normal sample would discard. */
  GstSample* next = gst_app_sink_try_pull_preroll(source->sink, 0);
  if (next == NULL) next = gst_app_sink_try_pull_sample(source->sink, 0);
  if (next == NULL) return FALSE;
  if (*sample != NULL) gst_sample_unref(*sample);
  *sample = next;
  return TRUE;
}

GstVideoOrientationMethod source_get_direction(Source* source) {
  return g_atomic_int_get(&source->direction);
}

gboolean source_has_failed(Source* source) { return g_atomic_int_get(&source->failed); }

void source_toggle_pause(Source* source) {
  if (source->importer == NULL) return;
  source->paused = !source->paused;
  gst_element_set_state(source->pipeline, source->paused ? GST_STATE_PAUSED : GST_STATE_PLAYING);
}

void source_skip(Source* source, int seconds) {
  gint64 now = 0;
  if (!gst_element_query_position(source->pipeline, GST_FORMAT_TIME, &now)) return;
  gst_element_seek_simple(source->pipeline, GST_FORMAT_TIME,
                          GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_ACCURATE,
                          MAX(now + (seconds * GST_SECOND), 0));
}
