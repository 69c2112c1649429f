/* Deciding whether rows are laid out by sensor, and which fields then tell the sensors apart. The
 * layout changes no answer, so a wrong guess costs only time and space. */
#pragma once

#include "store/read/view_state.h"
#include "store/segment/layout.h"

/* Sets layout->labels from a sample of the view's rows, which have the listed fields. */
int choose_labels(struct view *view, const uint32_t *fields, size_t field_count,
                  struct layout *layout);
