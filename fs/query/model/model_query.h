/* What the model/ verbs share: which model a path means, what its conditions ask of it, and the
 * search. */
#pragma once

#include "fs/output/table.h"
#include "fs/query/answer/answer.h"
#include "store/derived.h"

typedef int batch_function(void *context, const struct model_batch *batch);

struct model_query {
    const struct plan *plan;
    struct answer *answer;
    struct view *view; /* a model is stored with its series, and is no part of a source */
    const struct model_policy *model;
    struct model_shape shape;
    const struct key *key;     /* the policy's named_key */
    struct value_range values; /* what where/ and model/when/ leave of the modelled field */
    struct table_printer table;

    struct key_set keys;
    int64_t *key_ranks; /* each key's place in the order of keys; negative if where/ excludes it */
    size_t ranked_keys;
    batch_function *receive;
    void *context;
};

/* Refuses, in words, a field with no model and conditions that a model cannot test. Release the
 * query whatever this returns. */
int model_query_open(struct model_query *query, const struct plan *plan, struct answer *answer);
void model_query_release(struct model_query *query);

/* Hands over the selected keys' segments that meet both ranges, and notes the cost for explain/. */
int model_query_search(struct model_query *query, struct span times, struct value_range values,
                       batch_function *receive, void *context);
/* Orders by the keys' values, and keeps the order within each key. */
int model_query_sort_by_key(const struct model_query *query, struct segment_list *list);

const char *model_query_field_name(const struct model_query *query);
/* Starts the table. The key's columns follow the first `time_columns`. */
void model_query_head(struct model_query *query, unsigned time_digits, const char *const *columns,
                      size_t column_count, size_t time_columns);
/* Call it after some lines. */
int model_query_settle(struct model_query *query);
/* Prints nothing if the model has no key. */
void model_query_put_key(struct model_query *query, uint32_t key);
