"""tools/check-interface, on a small library that is changed in each way that matters."""
import sys

from tests.install.installation import BuildingTest
from tests.tools.harness import ROOT, Command

HEADER = """#include <stddef.h>
#define IPC_FOREVER 1e18
enum { IPC_RETAINED = 1, IPC_NEXT };
typedef struct ipc_message { const char *name; size_t length; } ipc_message;
typedef struct { _Bool seen; unsigned flags : 3; } ipc_view;
typedef void ipc_handler(const ipc_message *message);
int ipc_publish(const void *value, double timeout);
"""
LIBRARY = "int ipc_errno; int ipc_publish(void) { return 0; }\n"


class Interface(BuildingTest):
    def setUp(self) -> None:
        super().setUp()
        self.record = self.write("interface.txt", "")
        self.write("include/ipc.h", HEADER)
        self.write("extras.h", "extern int ipc_errno;\n")
        self.build(LIBRARY)
        self.assert_ends(self.check("--record"), 0, err=[])

    def build(self, source: str, soname: str = "libipc.so.1") -> None:
        self.succeed("cc", "-shared", "-fPIC", f"-Wl,-soname,{soname}", "-o", "libipc.so",
                     self.write("ipc.c", source))

    def check(self, *options: str) -> Command:
        return self.start(sys.executable, ROOT / "tools/check-interface", "--file", self.record,
                          "--include=include", "--extras=extras.h", "--library=libipc.so",
                          *options).finish()

    def edit(self, old: str, new: str) -> None:
        self.assertIn(old, HEADER)
        self.write("include/ipc.h", HEADER.replace(old, new))

    def assert_broken(self, fault: str, *options: str) -> None:
        command = self.check(*options)
        self.assertEqual(command.status, 1, command)
        self.assertIn(f"check-interface: {fault}", command.err)

    def assert_changes(self, *edits: tuple[str, str, str]) -> None:
        """Each edit changes the subject that it names, and nothing else."""
        header = HEADER
        for old, new, _ in edits:
            header = header.replace(old, new)
        self.write("include/ipc.h", header)
        command = self.check()
        self.assertEqual(command.status, 1, command)
        self.assertCountEqual([match[1] for match in command.matches(": (.*) was changed$")],
                              [subject for _, _, subject in edits])

    def test_a_changed_signature_or_value_fails(self) -> None:
        self.assert_changes(("double timeout", "float timeout", "function ipc_publish"),
                            ("*message)", "*message, void *data)", "typedef ipc_handler"),
                            ("IPC_NEXT", "IPC_BETWEEN, IPC_NEXT", "enum IPC_NEXT"),
                            ("1e18", "-1", "macro IPC_FOREVER"))

    def test_a_change_in_a_header_that_is_not_installed_fails(self) -> None:
        self.write("extras.h", "extern long ipc_errno;\n")
        self.assert_broken("variable ipc_errno was changed")

    def test_a_changed_layout_fails(self) -> None:
        self.assert_changes(("size_t length;", "int kind; size_t length;", "struct ipc_message"),
                            (": 3;", ": 3; int more;", "struct ipc_view"))
        self.assert_changes(("} ipc_m", "} __attribute__((packed)) ipc_m", "struct ipc_message"),
                            (": 3;", ": 4;", "struct ipc_view"))

    def test_a_removed_symbol_fails_and_cannot_be_recorded_away(self) -> None:
        before = self.record.read_text()
        self.build("int ipc_errno;")
        self.assert_broken("symbol ipc_publish was removed", "--record")
        self.assertEqual(self.record.read_text(), before)

    def test_another_soname_fails(self) -> None:
        self.build(LIBRARY, soname="libipc.so.2")
        self.assert_broken("soname was changed")

    def test_symbols_and_declarations_must_match(self) -> None:
        self.write("extras.h", "void ipc_flush(void);\n")
        self.assert_broken("function ipc_flush is declared, but the library does not export it")
        self.assert_broken("symbol ipc_errno is exported, but no header declares it")

    def test_a_renamed_parameter_passes(self) -> None:
        self.edit("double timeout", "double /* s */ patience")
        self.assert_ends(self.check(), 0, out=[], err=[])

    def test_another_system_header_passes(self) -> None:
        self.edit("#include <stddef.h>", "#include <stdbool.h>\n#include <stdio.h>")
        self.assert_ends(self.check(), 0, out=[], err=[])

    def test_an_addition_passes_once_it_is_recorded(self) -> None:
        self.edit("size_t length;", "size_t length; int swapped;")
        self.write("extras.h", "extern int ipc_errno, ipc_more;\n")
        self.build(LIBRARY + "int ipc_more;")
        self.assert_broken(
            "symbol ipc_more is not recorded yet; run tools/check-interface --record")
        self.assert_ends(self.check("--record"), 0, err=[])
        self.assert_ends(self.check(), 0, err=[])
