"""What `meson install` gives: programs that run, and libraries that link."""
import re
import shutil

from tests.install.installation import InstalledTest
from tests.tools.harness import BUILD, ROOT

# It defines names that the library also has inside.
NATIVE_PROGRAM = r"""
#include "goal.h"
#include <ipc/bus.h>
#include <stdio.h>
#include <stdlib.h>

void allocate(void) { abort(); }
void fail(void) { abort(); }
void format_text(void) { abort(); }

static void on_goal(const ipc_message *message, void *loop)
{
    printf("%g\n", ((const GOAL_TYPE *)message->value)->pose.y);
    ipc_loop_stop(loop);
}

int main(void)
{
    ipc_loop *loop = ipc_loop_create();
    ipc_bus *bus = ipc_connect(loop, NULL, "user");

    if (ipc_advertise(bus, "bad", "{nonsense}", 0)) {
        return 1;
    }
    ipc_subscribe(bus, GOAL_MSG, GOAL_FORM, on_goal, loop);
    ipc_publish(ipc_advertise(bus, GOAL_MSG, GOAL_FORM, 0), &(GOAL_TYPE){.pose.y = 2.5});
    return ipc_loop_run(loop);
}
"""
GOAL = 'version 1\ninclude "formats/messages/geometry.msg"\nmessage goal {pose pose}\n'

CLASSIC_PROGRAM = r"""
#include <ipc.h>
#include <stdio.h>

static void on_count(MSG_INSTANCE message, void *count, void *data)
{
    printf("got %d\n", *(int *)count);
}

int main(void)
{
    int count = 7;

    IPC_connect("old");
    IPC_defineMsg("count", IPC_VARIABLE_LENGTH, "int");
    IPC_subscribeData("count", on_count, NULL);
    IPC_publishData("count", &count);
    return IPC_listen(IPC_WAIT_FOREVER) != IPC_OK;
}
"""


class Programs(InstalledTest):
    def test_a_copy_of_guide_follow_runs_though_others_have_our_modules_names(self) -> None:
        for name in ("go", "sensors"):
            self.write_script(str(self.bin / name), "echo not a module; exit 1")
        shutil.copytree(self.find("guide-follow"), self.folder / "copy", symlinks=True)
        launch = self.succeed("convoy", "launch", "copy/system.xml",
                              "scenario=copy/scenarios/short-walk.xml")
        self.assertRegex(launch.out[-1], "^succeeded: ")

    def test_the_python_example_drives_the_c_modules(self) -> None:
        if not (BUILD / "libipc/python/convoy").exists():
            self.skipTest("the Python package was not built")
        self.env["PYTHONPATH"] = str(self.find("_native.abi3.so").parents[1])
        launch = self.succeed("convoy", "launch", self.find("wander.py").with_name("system.xml"),
                              "seconds=20")
        places = [match[1] for match in launch.matches(r"\d s: at (\(.*\))$")]
        self.assertEqual(len(set(places)), 2, launch)

    def test_only_central_and_convoy_commands_are_on_the_path(self) -> None:
        others = [path.name for path in self.bin.iterdir() if not path.name.startswith("convoy")]
        self.assertEqual(others, ["central"])

    def test_nothing_leads_back_to_the_checkout(self) -> None:
        users = []
        for path in self.prefix.rglob("*"):
            self.assertTrue(path.resolve(strict=True).is_relative_to(self.prefix), path)
            if path.is_dir() or path.suffix == ".a":
                continue
            content = path.read_bytes()
            if content.startswith(b"\x7fELF"):
                content = "\n".join(self.succeed("ldd", path).out).encode()
                if found := re.search(rb"libipc\.so\.1 => (\S+)", content):
                    self.assertTrue(found[1].startswith(bytes(self.prefix)), (path, found[0]))
                    users.append(path.name)
            for tree in (ROOT, BUILD):
                self.assertNotIn(bytes(tree) + b"/", content, path)
        self.assertLessEqual({"convoy-launch", "go"}, set(users))


class Libraries(InstalledTest):
    def run_native_program(self, *libraries: str) -> list[str]:
        """Returns the libraries that it loads."""
        self.write("goal.msg", GOAL)
        self.write("user.c", NATIVE_PROGRAM)
        self.succeed(*self.pkg_config("--variable=convoy_generate"), "-o", "goal.h", "goal.msg",
                     "-I", *self.pkg_config("--variable=messagedir"))
        self.succeed("cc", "user.c", *self.pkg_config("--cflags"), *libraries)
        self.start_central()
        self.assertEqual(self.succeed("./a.out").out, ["2.5"])
        return [match[1] for match in
                self.succeed("readelf", "-d", "a.out").matches(r"NEEDED.*\[(.*)\]")]

    def symbols(self, *nm_arguments: str) -> set[str]:
        listing = self.succeed("nm", "--defined-only", *nm_arguments)
        return {match[1] for match in listing.matches(r"^\w+ [^A] ([^@]+)")}

    def test_a_program_links_to_the_shared_library_by_its_soname(self) -> None:
        self.env["LD_LIBRARY_PATH"] = str(self.lib)
        self.assertIn("libipc.so.1", self.run_native_program(*self.pkg_config("--libs")))

    def test_a_program_with_our_internal_names_links_to_the_static_library(self) -> None:
        flags = self.pkg_config("--static", "--libs")
        loaded = self.run_native_program("-Wl,-Bstatic", *flags, "-Wl,-Bdynamic")
        self.assertEqual([name for name in loaded if re.search("ipc|msgpack", name)], [])

    def test_a_classic_program_needs_only_lipc(self) -> None:
        self.env |= {"CPATH": str(self.prefix / "include"), "LIBRARY_PATH": str(self.lib),
                     "LD_LIBRARY_PATH": str(self.lib)}
        self.succeed("cc", self.write("old.c", CLASSIC_PROGRAM), "-lipc")
        self.start_central()
        self.assertEqual(self.succeed("./a.out").out[-1], "got 7")

    def test_both_libraries_offer_exactly_the_export_list(self) -> None:
        listed = set(re.findall(r"^ +(\w+);", (ROOT / "libipc/exports.map").read_text(), re.M))
        self.assertIn("ipc_connect", listed)
        self.assertEqual(self.symbols("--dynamic", str(self.lib / "libipc.so")), listed)
        self.assertEqual(self.symbols("--extern-only", str(self.lib / "libipc.a")), listed)

    def test_each_header_compiles_alone(self) -> None:
        headers = sorted(self.prefix.glob("include/**/*.h"))
        self.assertIn(self.prefix / "include/ipc/bus.h", headers)
        sources = [self.write(f"{i}.c", f'#include "{path}"\n') for i, path in enumerate(headers)]
        self.succeed("cc", "-fsyntax-only", "-Wall", "-Werror", *self.pkg_config("--cflags"),
                     *sources)
