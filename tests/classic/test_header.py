"""<ipc.h> serves programs in old C and in C++, with the names and values that they rely on."""
import os
import re
import subprocess
import tempfile
import unittest
from pathlib import Path

from tests.tools.harness import BUILD, ROOT

INCLUDE = ROOT / "libipc/include"
LIBRARY = BUILD / "libipc"
FUNCTIONS = re.findall(r"^\w.*?\b(IPC_[a-z]\w+)\(", (INCLUDE / "ipc.h").read_text(), re.M)

VALUES = {
    **{name: i for i, name in enumerate(["IPC_Error", "IPC_OK", "IPC_Timeout"])},
    **{name: i for i, name in enumerate(
        ["IPC_Silent", "IPC_Print_Warnings", "IPC_Print_Errors", "IPC_Exit_On_Errors"])},
    **{name: i for i, name in enumerate(
        ["IPC_No_Error", "IPC_Not_Connected", "IPC_Not_Initialized", "IPC_Message_Not_Defined",
         "IPC_Not_Fixed_Length", "IPC_Message_Lengths_Differ", "IPC_Argument_Out_Of_Range",
         "IPC_Null_Argument", "IPC_Illegal_Formatter", "IPC_Mismatched_Formatter",
         "IPC_Wrong_Buffer_Length", "IPC_Communication_Error"])},
    "IPC_WAIT_FOREVER": 0xFFFFFFFF,
    "IPC_VARIABLE_LENGTH": 0xFFFFFFFF,
    "IPC_FIXED_LENGTH": 0xFFFFFFFE,
    "TRIGGER_FOREVER": -1,
    "NUM_ERRORS": 12,
}

PROGRAM = """
#include <ipc.h>
IPC_EXTERN_FUNCTION(unsigned long, x_ipc_timeInMsecs(void));
void takes_handles(MSG_INSTANCE a, IPC_CONTEXT_PTR b, FORMATTER_PTR c) {}
int main(void)
{
    fd_set set;
    FD_ZERO(&set);
    %s
    return IPC_errno + (x_ipc_timeInMsecs() == 0);
}
""" % "\n".join([*(f'printf("%ld\\n", (long){name});' for name in VALUES),
                 *(f'fprintf(stderr, "%lu", (unsigned long){name});' for name in FUNCTIONS)])


class Header(unittest.TestCase):
    def build_and_run(self, *compiler: str) -> str:
        """Returns the program's symbols."""
        with tempfile.TemporaryDirectory() as folder:
            program = Path(folder, "program")
            subprocess.run([*compiler, "-pedantic-errors", "-Wall", "-Werror", f"-I{INCLUDE}", "-",
                            "-o", program, f"-L{LIBRARY}", "-lipc"],
                           input=PROGRAM, text=True, check=True)
            run = subprocess.run([program], env={**os.environ, "LD_LIBRARY_PATH": str(LIBRARY)},
                                 capture_output=True, text=True, check=True)
            self.assertEqual(dict(zip(VALUES, map(int, run.stdout.split()))), VALUES)
            return subprocess.check_output(["nm", "--demangle", program], text=True)

    def test_it_declares_seventy_functions(self) -> None:
        self.assertEqual(len(set(FUNCTIONS)), 70)

    def test_a_c89_program_links_all_of_them(self) -> None:
        symbols = self.build_and_run("cc", "-x", "c", "-std=c89")
        self.assertEqual([name for name in FUNCTIONS if f"U {name}@" not in symbols], [])

    def test_a_cplusplus_program_sees_the_tags_that_old_objects_were_built_with(self) -> None:
        self.assertIn("takes_handles(_X_IPC_REF*, _X_IPC_CONTEXT*, _FORMAT_TYPE const*)",
                      self.build_and_run("clang", "-x", "c++", "-std=c++98"))
