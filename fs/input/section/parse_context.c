#include "fs/input/section/parse_context.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "fs/input/section/account.h"

#define NOTES_MAX 20

void parse_context_init(struct parse_context *context, struct series *series, const char *source)
{
    *context = (struct parse_context){
        .info = {.series = series, .read = SPAN_EMPTY, .sent = SPAN_EMPTY},
        .refusals = {.series = series, .source = source},
        .account = account_in_force(),
    };
    row_batch_init(&context->batch);
}

void parse_context_release(struct parse_context *context)
{
    series_info_release(&context->info);
    row_batch_release(&context->batch);
    refusals_release(&context->refusals);
    code_page_release(&context->page);
    code_page_release(&context->header_page);
    tokens_release(&context->row);
    tokens_release(&context->header);
    section_release(&context->probe);
    free(context->values);
    free(context->steps);
    free(context->slots);
    known_texts_release(&context->known_texts);
}

void parse_context_set_trial(struct parse_context *context, bool is_trial)
{
    context->info.is_trial = context->batch.is_trial = context->refusals.is_trial = is_trial;
}

void parse_context_set_muted(struct parse_context *context, bool is_muted)
{
    parse_context_set_trial(context, is_muted);
    context->info.is_muted = context->batch.is_muted = context->refusals.is_muted = is_muted;
}

void parse_context_note(struct parse_context *context, uint64_t line, const char *format, ...)
{
    if (context->info.is_trial || context->note_count == NOTES_MAX)
        return;
    char words[FAILURE_MAX];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(words, sizeof words, format, arguments);
    va_end(arguments);
    series_note(context->info.series, "%s: line %" PRIu64 ": note: %s", context->refusals.source,
                line, words);
    context->note_count++;
}
