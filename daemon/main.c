/* bmid. */
#include "daemon/commands/commands.h"
#include "daemon/serve/server.h"

static void *open_services(struct uv_loop_s *loop, str dir, error *err)
{
    return services_open(loop, dir, err);
}

static int handle(void *state, session *s)
{
    return commands_serve(state, s);
}

static void rest(void *state)
{
    services_rest(state);
}

static void close_services(void *state)
{
    services_close(state);
}

int main(int argc, char **argv)
{
    static const server_hooks hooks = {open_services, handle, rest, close_services};
    return server_main(argc, argv, &hooks);
}
