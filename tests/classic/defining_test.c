/* Definitions of messages and of formats. */
#include "tests/classic/stage.h"

static void define_and_leave(void)
{
    assert_ok(IPC_defineMsg("Pose", IPC_VARIABLE_LENGTH, "{point, double}"));
    assert_ok(IPC_defineFormat("point", "{double, double}"));
    assert_ok(IPC_defineMsg("raw", IPC_VARIABLE_LENGTH, ""));
}

TEST_ON_EVERY_PATH(definitions_are_global_and_outlive_their_module)
{
    begin();
    assert_ok(IPC_subscribe("pose", hear_int, NULL));
    assert_fails(IPC_isMsgDefined("pose"), 0, IPC_No_Error);
    assert_fails(IPC_msgFormatter("pose"), NULL, IPC_Message_Not_Defined);
    run_module("definer", define_and_leave);
    ck_assert_int_eq(IPC_isMsgDefined("POSE"), 1);
    ck_assert_ptr_eq(IPC_msgFormatter("pose"), IPC_msgFormatter("pose"));
    ck_assert(formatsEqual(IPC_msgFormatter("pose"), IPC_parseFormat("{point,double}")));
    assert_fails(IPC_parseFormat("Point"), NULL, IPC_Illegal_Formatter);
    assert_fails(IPC_msgFormatter("raw"), NULL, IPC_No_Error);
}

TEST_ON_SHARED_MEMORY(a_fixed_length_is_the_size_in_memory_but_is_checked_when_marshalled)
{
    struct {
        char letter;
        int number;
    } padded = {'a', 1};

    begin();
    assert_error(IPC_defineMsg("m", 5, "{char, int}"), IPC_Mismatched_Formatter);
    assert_error(IPC_defineMsg("m", IPC_FIXED_LENGTH, "int"), IPC_Mismatched_Formatter);
    assert_error(IPC_defineMsg("m", IPC_FIXED_LENGTH, NULL), IPC_Argument_Out_Of_Range);
    assert_ok(IPC_defineMsg("m", sizeof padded, "{char, int}"));
    assert_error(IPC_publishData("m", &padded), IPC_Message_Lengths_Differ);
    assert_ok(IPC_publishFixed("m", &padded));
}

TEST_ON_SHARED_MEMORY(formats_are_compared_by_structure)
{
    begin();
    assert_ok(IPC_defineFormat("colour", "{enum red, green}"));
    assert_ok(IPC_defineMsg("m", IPC_VARIABLE_LENGTH, "{int,colour}"));
    assert_ok(IPC_checkMsgFormats("m", " { int, {enum red,green} } }"));
    assert_error(IPC_checkMsgFormats("m", "{int, {enum red, blue}}"), IPC_Mismatched_Formatter);
    assert_error(IPC_checkMsgFormats("a", "{int}"), IPC_Mismatched_Formatter);
    assert_error(IPC_checkMsgFormats("a", NULL), IPC_Mismatched_Formatter);
    assert_error(IPC_checkMsgFormats("z", "int"), IPC_Message_Not_Defined);
    ck_assert(formatsEqual(NULL, NULL) && !formatsEqual(NULL, IPC_parseFormat("int")));
}

TEST_ON_SHARED_MEMORY(a_name_is_expanded_when_a_format_is_first_parsed)
{
    assert_ok(IPC_initialize());
    assert_ok(IPC_defineFormat("cell", "char"));
    begin();
    assert_ok(IPC_defineMsg("used", IPC_VARIABLE_LENGTH, "cell"));
    assert_ok(IPC_defineMsg("unused", IPC_VARIABLE_LENGTH, "cell"));
    assert_ok(IPC_checkMsgFormats("used", "char"));
    assert_ok(IPC_defineFormat("cell", "float"));
    assert_ok(IPC_checkMsgFormats("used", "char"));
    assert_ok(IPC_checkMsgFormats("unused", "float"));
}

static void hear_as_written(MSG_INSTANCE instance, void *value, void *data)
{
    if (IPC_msgInstanceFormatter(instance) == IPC_parseFormat("int")) {
        hear("int:%d", *(int *)value);
    } else {
        hear("double:%g", *(double *)value);
    }
    assert_ok(IPC_freeData(IPC_msgInstanceFormatter(instance), value));
}

static void publish_and_redefine(void)
{
    publish_int("a", 1);
    assert_ok(IPC_defineMsg("a", IPC_VARIABLE_LENGTH, "double"));
    assert_ok(IPC_checkMsgFormats("a", "double"));
    assert_ok(IPC_publishData("a", &(double){2.5}));
}

TEST_ON_EVERY_PATH(a_redefinition_reaches_everyone_and_spares_what_is_on_its_way)
{
    begin();
    assert_ok(IPC_subscribeData("a", hear_as_written, NULL));
    run_module("redefiner", publish_and_redefine);
    expect_heard("int:1 double:2.5 ");
    assert_ok(IPC_checkMsgFormats("a", "double"));
}

TEST_ON_SHARED_MEMORY(a_typo_in_a_format_harms_only_that_message)
{
    begin();
    assert_ok(IPC_defineMsg("typo", IPC_VARIABLE_LENGTH, "{int, uchar}"));
    ck_assert_int_eq(IPC_isMsgDefined("typo"), 1);
    assert_fails(IPC_msgFormatter("typo"), NULL, IPC_Illegal_Formatter);
    assert_error(IPC_publishData("typo", &(long){0}), IPC_Illegal_Formatter);
    assert_ok(IPC_defineFormat("uchar", "ubyte"));
    assert_ok(IPC_checkMsgFormats("typo", "{int, ubyte}"));
}

TEST_ON_SHARED_MEMORY(a_primitive_keeps_its_meaning)
{
    begin();
    assert_error(IPC_defineFormat("int", "double"), IPC_Illegal_Formatter);
    assert_ok(IPC_defineFormat("uint8", "ubyte"));
    assert_error(IPC_defineFormat("nothing", NULL), IPC_Null_Argument);
    assert_ok(IPC_defineMsg("m", sizeof(int), "int"));
}

TEST_ON_SHARED_MEMORY(malformed_formats_are_refused)
{
    static const char *const malformed[] = {
        "{int",    "{int,}",           "{int int}",      "[int]",  "[int:-1]", "{int, nosuch}",
        "<int:1>", "[int:2000000000]", "{int, <int:3>}", "itself", "uchar",    "{int,0}",
    };

    begin();
    assert_ok(IPC_defineFormat("itself", "{int, *itself}"));
    for (size_t i = 0; i < sizeof malformed / sizeof *malformed; i++) {
        IPC_errno = IPC_No_Error;
        ck_assert_msg(!IPC_parseFormat(malformed[i]) && IPC_errno == IPC_Illegal_Formatter, "%s",
                      malformed[i]);
    }
    ck_assert_ptr_eq(IPC_parseFormat("{int,\nint}"), IPC_parseFormat("{int, int}"));
    ck_assert_ptr_eq(IPC_parseFormat("int, int"), IPC_parseFormat("int"));
    assert_fails(IPC_parseFormat(""), NULL, IPC_No_Error);
}
