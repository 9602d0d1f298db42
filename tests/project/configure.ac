AC_INIT([tally], [1])
AM_INIT_AUTOMAKE([foreign])
AC_PROG_CC
AC_PROG_CXX
LT_INIT([disable-static])
AC_CHECK_FUNC([no_such_function], [AC_MSG_ERROR([a link that should fail has passed])])
AC_CHECK_FUNC([pthread_create], [], [AC_MSG_ERROR([a link that should pass has failed])])
AC_CONFIG_FILES([Makefile])
AC_OUTPUT
