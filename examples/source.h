/* Plays a file, a stream or a camera into an appsink, whose samples an importer accepts. The SDL
 * and Qt players both use it. */
#ifndef SOURCE_H
#define SOURCE_H

#include <gst/vkdmabuf/vkdmabuf.h>

G_BEGIN_DECLS

typedef struct Source Source;

/* `what` is a URI for playbin3, or the start of a pipeline, such as "v4l2src". `wake` is called on
 * any thread, when there is a sample or a failure. */
Source* source_new(const char* what, void (*wake)(gpointer data), gpointer data);
/* The importer must live until source_stop(). */
void source_start(Source* source, GstVkDmabufImporter* importer);
void source_stop(Source* source);
void source_free(Source* source);

/* If a new sample has arrived, replaces `*sample` with it and returns TRUE. */
gboolean source_take_sample(Source* source, GstSample** sample);
/* Returns the rotation or flip that the stream's tags ask for. */
GstVideoOrientationMethod source_get_direction(Source* source);
gboolean source_has_failed(Source* source);

void source_toggle_pause(Source* source);
void source_skip(Source* source, int seconds);

G_END_DECLS

#endif
