#include "tests/compare/trial.h"

#include "base/file.h"
#include "base/path.h"
#include "base/shell.h"

#include <dirent.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

enum { LONGEST_SECONDS = 120 };

static void require(bool ok, const char *what)
{
    if (ok)
        return;
    perror(what);
    exit(2);
}

void trial_setup(arena *a, str folder)
{
    static const char *const folders[][2] = {
        {"HOME", "home"}, {"TMPDIR", "tmp"}, {"BMI_DIR", "state-of-bmi"}, {"PWD", "tree"}};
    require(file_make_dirs(folder, 0777, NULL), "mkdir");
    char *real = realpath(str_c(a, folder), NULL);
    require(real, "realpath");
    for (size_t i = 0; i < COUNT_OF(folders); i++) {
        str path = str_format(a, "%s/%s", real, folders[i][1]);
        require(file_remove_tree(path) && file_make_dirs(path, 0700, NULL), path.ptr);
        setenv(folders[i][0], path.ptr, 1);
    }
    require(chdir(str_format(a, "%s/tree", real).ptr) == 0, "chdir");
    free(real);
    setenv("BMI_ROOT", str_of(getenv("PWD")).ptr, 1);
    setenv("SOURCE_DATE_EPOCH", "1", 1);
    setenv("LC_ALL", "C", 1);
    unsetenv("XDG_CACHE_HOME");
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
}

static strs list_folder(arena *a, str path)
{
    strs names = {0};
    DIR *folder = opendir(path.len ? str_c(a, path) : ".");
    for (struct dirent *entry; folder && (entry = readdir(folder));) {
        if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0)
            strs_push(a, &names, path_join(a, path, str_copy(a, str_of(entry->d_name))));
    }
    if (folder)
        closedir(folder);
    return names;
}

void trial_lay(const map *files)
{
    arena scratch = {0};
    strs names = list_folder(&scratch, S(""));
    VEC_EACH (name, names)
        require(file_remove_tree(*name), "remove");
    MAP_EACH (entry, files)
        require(file_write(entry->key, *(str *)entry->value, 0644, NULL), "write");
    arena_free(&scratch);
}

void trial_put(arena *a, map *files, str path, str content)
{
    files->arena = a;
    map_put(files, path, arena_copy(a, &content, sizeof content));
}

static void read_folder(arena *a, str path, map *files)
{
    strs names = list_folder(a, path);
    VEC_EACH (name, names) {
        str content;
        /* That is where the launcher keeps its notes of providers. */
        if (str_is(*name, ".bmi"))
            continue;
        if (file_read(a, *name, &content, NULL))
            trial_put(a, files, *name, content);
        else
            read_folder(a, *name, files);
    }
}

static trial run(arena *a, strs command)
{
    char **argv = NEW_ARRAY(a, char *, command.len + 1);
    for (size_t i = 0; i < command.len; i++)
        argv[i] = (char *)str_c(a, command.at[i]);
    fflush(stdout);
    pid_t pid = fork();
    require(pid >= 0, "fork");
    if (pid == 0) {
        const char *const streams[] = {"/dev/null", "../out", "../err"};
        for (int fd = 0; fd < (int)COUNT_OF(streams); fd++) {
            close(fd);
            if (open(streams[fd], fd ? O_WRONLY | O_CREAT | O_TRUNC : O_RDONLY, 0644) != fd)
                _exit(126);
        }
        alarm(LONGEST_SECONDS);
        execvp(argv[0], argv);
        _exit(127);
    }
    int status;
    require(waitpid(pid, &status, 0) == pid, "wait");
    trial t = {.status = WIFSIGNALED(status) ? 128 + WTERMSIG(status) : WEXITSTATUS(status)};
    require(file_read(a, S("../out"), &t.out, NULL) && file_read(a, S("../err"), &t.err, NULL),
            "read");
    return t;
}

trial trial_run(arena *a, strs command)
{
    trial t = run(a, command);
    t.files.arena = a;
    read_folder(a, S(""), &t.files);
    return t;
}

str trial_ask(arena *a, str line)
{
    strs command = {0};
    shell_split(a, S("sh -c"), &command);
    strs_push(a, &command, line);
    return run(a, command).out;
}
