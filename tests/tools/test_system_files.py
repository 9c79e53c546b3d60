"""How `convoy launch` reads a system file and its command line."""
from tests.tools.launching import LaunchTest

# The body of a system, which begins on line 2; the line at fault; and the cause.
FAULTS = [
    ('<module name="a">\n</modul>', 3, "mismatch"),
    ('<modul name="a"/>', 2, "<system> cannot hold <modul>"),
    ('\n<module name="true" comand="x"/>', 3, "<module> has no attribute 'comand'"),
    ('<module name="true">--fast</module>', 2, "<module> cannot hold text"),
    ('<module/>', 2, "<module> needs the attribute 'name'"),
    ('<module name="a b"/>', 2, "the name 'a b' may hold only"),
    ('<module name="true" main="yes"/>', 2, "main must be true or false, not 'yes'"),
    ('<module name="true" main="true" restart="true"/>', 2, "both 'restart' and 'main'"),
    ('<module name="true"/>\n<module name="TRUE"/>', 3, "already a module named 'TRUE'"),
    ('<module name="a" main="true"/>\n<module name="b" main="true"/>', 3, "'a' is already the"),
    ('<module name="true" context="mars"/>', 2, "no <context> or <robot> named 'mars'"),
    ('<module name="no-such-program"/>', 2, "there is no program 'no-such-program'"),
    ('<module name="a" command="./system.xml"/>', 2, "system.xml is not a program"),
    ('<module name="a" command=" "/>', 2, "the command is empty"),
    ('<module name="a" command="echo \'b"/>', 2, "lacks a closing '"),
    ('<module name="a" command="echo $(b)"/>', 2, "$(b) is not a declared argument"),
    ('<module name="a" command="echo $(b"/>', 2, "lacks its closing bracket"),
    ('<module name="a" command="echo $(robot)"/>', 2, "$(robot) has no meaning here"),
    ('<module name="true">\n<needs/></module>', 3, "<needs> must name"),
    ('<module name="true">\n<needs module="a" query="b"/></module>', 3, "both 'module' and"),
    ('<module name="true"><needs module="b"/></module>\n<module name="b"/>', 2, "come before"),
    ('<robot name="Global"/>', 2, "already a robot or context named 'Global'"),
    ('<robot name="local"/>', 2, "the name 'local' is reserved"),
    ('<robot name="r" count="two"/>', 2, "the count must be from 0 to 4096, not 'two'"),
    ('<robot name="r">\n<module name="true" context="global"/></robot>', 3, "no attribute"),
    ('<argument name="a" type="float"/>', 2, "unknown type 'float'"),
    ('<argument name="a" type="number" default="1,5"/>', 2, "must be a number, not '1,5'"),
    ('<argument name="a"/>\n<argument name="a"/>', 3, "'a' is declared twice"),
    ('<argument name="wait" type="path"/>', 2, "'wait' is the launcher's own argument"),
]

SHOW = """<process name="show" main="true" command="printf '%s\\n' {}"/>"""


class BadFiles(LaunchTest):
    def test_each_fault_gets_one_message_with_its_line_and_cause(self) -> None:
        for body, line, cause in FAULTS:
            with self.subTest(body):
                self.write_system(body)
                self.assert_one_message(self.launch(), 2, f"system.xml:{line}: ", cause)

    def test_a_file_of_another_kind_or_a_later_version_is_refused(self) -> None:
        for text, cause in [("", "empty"), ("<scenario/>", "not <scenario>"),
                            ("<system/>", "has no <context> and no <robot>"),
                            ('<system version="2"><novelty/></system>', "up to version 1")]:
            with self.subTest(text):
                self.write("system.xml", text)
                self.assert_one_message(self.launch(), 2, "system.xml:1: ", cause)

    def test_a_missing_file_is_named(self) -> None:
        self.assert_one_message(self.launch(file="absent.xml"), 2, "absent.xml: ", "No such file")

    def test_an_external_entity_is_not_read(self) -> None:
        self.write("more.xml", '<process name="touch" command="touch ran"/>')
        self.write("system.xml", '<!DOCTYPE system [<!ENTITY more SYSTEM "more.xml">]>\n'
                   '<system simulation="true"><context name="global"/>&more;</system>')
        self.assert_one_message(self.launch(), 2, "system.xml:2: ")
        self.assertFalse((self.folder / "ran").exists())

    def test_nothing_starts_when_a_later_line_is_bad(self) -> None:
        self.write_system('<process name="touch" command="touch ran"/>\n<module name="absent"/>')
        self.assert_one_message(self.launch(), 2, "system.xml:3: ")
        self.assertFalse((self.folder / "ran").exists())

    def test_bad_arguments_are_named(self) -> None:
        self.write_system('<argument name="seed" type="integer"/>')
        for arguments, cause in [
            (["sede=1"], "unknown argument 'sede'"),
            (["seed"], "'seed' is not of the form name=value"),
            (["seed=1.5"], "seed must be a whole number, not '1.5'"),
            (["realtime=1"], "realtime must be true or false"),
            (["wait=-1"], "wait must be 0 or more"),
            (["share=mars"], "unknown share 'mars'; this system has: global"),
            (["speed=2", "realtime=true"], "this run is in real time"),
        ]:
            with self.subTest(arguments):
                self.assert_one_message(self.launch(*arguments), 2, cause)


class GoodFiles(LaunchTest):
    def test_a_file_is_read_however_it_was_saved(self) -> None:
        text = ('<?xml version="1.0" encoding="UTF-8"?>\n<system simulation="true">\n\n'
                f'\t<context name=" global "/>\n\t{SHOW.format("São")}\n</system>')
        for encoding, newline in [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("latin-1", "\r")]:
            with self.subTest(encoding):
                (self.folder / "system.xml").write_text(text, encoding, newline=newline)
                self.assert_ends(self.launch(), 0, out=["São"], err=[])

    def test_a_value_stays_one_word_and_an_unset_one_drops_its_word(self) -> None:
        self.write_system('<argument name="a" default="1"/><argument name="b"/>'
                          + SHOW.format("a=$(a) b=$(b) 'c  $$(d)'"))
        self.assert_ends(self.launch(), 0, out=["a=1", "c  $(d)"])
        self.assert_ends(self.launch("a=", "b=x 'y' $(a)"), 0, out=["b=x 'y' $(a)", "c  $(d)"])

    def test_paths_are_relative_to_where_they_were_written(self) -> None:
        self.write_system('<argument name="map" type="path" default="own.yaml"/>'
                          '<process name="show" main="true" command="./show $(map)"/>')
        self.write_script("inner/show", 'echo "$1"; pwd')
        (self.folder / "system.xml").rename(self.folder / "inner/system.xml")
        inner = str(self.folder / "inner")
        self.assert_ends(self.launch(file="inner/system.xml"), 0, out=[f"{inner}/own.yaml", inner])
        self.assert_ends(self.launch("map=mine.yaml", file="inner/system.xml"), 0,
                         out=[f"{self.folder}/mine.yaml", inner])

    def test_a_counted_robot_is_repeated(self) -> None:
        self.write_system('<argument name="robots" type="integer" default="1"/>'
                          '<robot name="r$(index)" count="$(robots)">'
                          '<process name="echo" command="echo $(index) $(robot)"/></robot>')
        command = self.launch("robots=3").finish()
        self.assertCountEqual(command.out, [f"[r{i}/echo] {i} r{i}" for i in (1, 2, 3)], command)

    def test_help_lists_the_arguments_of_the_file_and_of_the_launcher(self) -> None:
        self.write_system('<argument name="seed" type="integer" default="4" help="of the noise"/>'
                          '<argument name="wait" default="5"/>')
        command = self.launch("--help")
        self.assert_ends(command, 0, err=[])
        command.expect(r"^  seed=N +of the noise \[4\]$")
        command.expect(r"^  wait=N +seconds .* \[5\]$")
