// C libraries that run a callback on their caller's thread, or wait for one to return.

// Each of these devices has a thread for its callback, and stopping it from another waits until that has returned.
static void __start_device(char *kind, void *device, dispatch_queue_t thread) {
    __submit_later(thread, ^{
        dispatch_block_t callback = __fetch(__observers_of(kind, device));
        callback();
    });
}

static int __stop_device(dispatch_queue_t thread) {
    if (!__holds(thread))
        dispatch_sync(thread, ^{});
    return 0;
}

int CVDisplayLinkSetOutputCallback(void *link, void (*callback)(id, id, id, id, id, void *), void *context) {
    __store(__observers_of("display link", link), ^{ callback(link, __any(), __any(), __any(), __any(), context); });
    return 0;
}

int CVDisplayLinkStart(void *link) {
    __start_device("display link", link, __named_queue("the display link's thread", link));
    return 0;
}

int CVDisplayLinkStop(void *link) { return __stop_device(__named_queue("the display link's thread", link)); }

struct AURenderCallbackStruct {
    void (*inputProc)(void *, id, id, id, id, id);
    void *inputProcRefCon;
};

typedef struct AURenderCallbackStruct AURenderCallbackStruct;

int AudioUnitSetProperty(void *unit, long property, long scope, long element, AURenderCallbackStruct *data, long size) {
    if (__may_be(property, kAudioOutputUnitProperty_SetInputCallback) ||
        __may_be(property, kAudioUnitProperty_SetRenderCallback)) {
        void (*callback)(void *, id, id, id, id, id) = data->inputProc;
        void *context = data->inputProcRefCon;
        __store(__observers_of("audio unit", unit), ^{ callback(context, __any(), __any(), __any(), __any(), __any()); });
        return 0;
    }
    return __any();
}

int AudioOutputUnitStart(void *unit) {
    __start_device("audio unit", unit, __named_queue("the audio unit's thread", unit));
    return 0;
}

int AudioOutputUnitStop(void *unit) { return __stop_device(__named_queue("the audio unit's thread", unit)); }

// SQLite's C interface: a hook runs inside the statement that sets it off, and so does the callback of `sqlite3_exec`.
void *sqlite3_update_hook(void *database, void (*hook)(void *, id, id, id, id), void *context) {
    __store(__observers_of("sqlite3", database), ^{ hook(context, __any(), __any(), __any(), __any()); });
    return __any();
}

void *sqlite3_commit_hook(void *database, void (*hook)(void *), void *context) {
    __store(__observers_of("sqlite3", database), ^{ hook(context); });
    return __any();
}

int sqlite3_exec(void *database, char *sql, int (*row)(void *, id, id, id), void *context, char **error) {
    if (__tree_uses("sqlite3_update_hook") || __tree_uses("sqlite3_commit_hook")) {
        dispatch_block_t hook = __fetch(__observers_of("sqlite3", database));
        hook();
    }
    if (row)
        row(context, __any(), __any(), __any());
    // A call with no model may write what it is given.
    __fill(error);
    return __any();
}

// libgit2's remote.h: an operation calls these itself, and goes on once they have returned.
typedef struct git_remote_callbacks {
    int (*credentials)(id, id, id, id, void *);
    int (*certificate_check)(id, id, id, void *);
    int (*sideband_progress)(id, id, void *);
    int (*transfer_progress)(id, void *);
    void *payload;
} git_remote_callbacks;

typedef struct git_fetch_options { git_remote_callbacks callbacks; } git_fetch_options;
typedef struct git_push_options { git_remote_callbacks callbacks; } git_push_options;
typedef struct git_clone_options { git_fetch_options fetch_opts; } git_clone_options;

static int __talk_to_remote(git_remote_callbacks *all) {
    all->certificate_check(__any(), __any(), __any(), all->payload);
    all->credentials(__any(), __any(), __any(), __any(), all->payload);
    all->sideband_progress(__any(), __any(), all->payload);
    all->transfer_progress(__any(), all->payload);
    return __any();
}

int git_remote_connect(void *remote, long direction, git_remote_callbacks *all) { return __talk_to_remote(all); }
int git_remote_fetch(void *remote, void *names, git_fetch_options *options) { return __talk_to_remote(&options->callbacks); }
int git_remote_download(void *remote, void *names, git_fetch_options *options) { return __talk_to_remote(&options->callbacks); }
int git_remote_push(void *remote, void *names, git_push_options *options) { return __talk_to_remote(&options->callbacks); }
int git_remote_upload(void *remote, void *names, git_push_options *options) { return __talk_to_remote(&options->callbacks); }

int git_clone(void *out, char *url, char *path, git_clone_options *options) {
    __fill(out);
    return __talk_to_remote(&options->fetch_opts.callbacks);
}

// curl_easy_perform(3): the transfer blocks, and its callbacks run inside it.
int curl_easy_setopt(void *handle, long option, void *value) {
    if (__may_be(option, CURLOPT_WRITEFUNCTION))
        __store(__observers_of("curl", handle), ^{
            long (*write)(id, id, id, void *) = value;
            void *(^context)(void) = __fetch(__observers_of("curl data", handle));
            write(__any(), __any(), __any(), context() ?: __any());
        });
    if (__may_be(option, CURLOPT_WRITEDATA))
        __store(__observers_of("curl data", handle), ^{ return value; });
    return 0;
}

int curl_easy_perform(void *handle) {
    dispatch_block_t write = __fetch(__observers_of("curl", handle));
    write();
    return __any();
}

// xpc_connection_create(3): events are delivered on the connection's target queue.
typedef struct __connection {
    dispatch_queue_t __events;
} __connection;

static void *__make_connection(dispatch_queue_t target) {
    if (!__is_tracked(target))
        return __any();
    __connection *connection = dispatch_group_create();
    connection->__events = target;
    return connection;
}

void *xpc_connection_create(char *name, dispatch_queue_t target) { return __make_connection(target); }
void *xpc_connection_create_mach_service(char *name, dispatch_queue_t target, long flags) { return __make_connection(target); }

void xpc_connection_set_event_handler(__connection *connection, void (^handler)(id)) {
    __deliver_events(__is_tracked(connection) ? connection->__events : __any(), handler);
}
