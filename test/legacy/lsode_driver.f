C     A NEW PROBLEM OF N EQUATIONS FROM (1, 0, ...), FOR MF = 10. THE
C     WORK ARRAYS HAVE THEIR LEAST LENGTHS, AND ARE NOT CLEARED.
      SUBROUTINE RESET(N)
      INCLUDE 'lsode.inc'
      NEQ(1) = N
      T = 0
      DO 10 I = 1, 8
         Y(I) = 0
         RTOL(I) = 1D-10
         ATOL(I) = 1D-10
   10 CONTINUE
      Y(1) = 1
      ITOL = 1
      ITASK = 1
      ISTATE = 1
      IOPT = 0
      MF = 10
      LRW = 20 + 16 * N
      LIW = 20
      DO 20 I = 1, 300
         RWORK(I) = GUARD
   20 CONTINUE
      DO 30 I = 1, 40
         IWORK(I) = INT(GUARD)
   30 CONTINUE
      TLOW = 1D300
      THIGH = -1D300
      NCALLS = 0
      NJACS = 0
      END
C
C     IOPT = 1, WITH ZEROS FOR THE DEFAULTS.
      SUBROUTINE OPTION
      INCLUDE 'lsode.inc'
      IOPT = 1
      DO 10 I = 5, 10
         RWORK(I) = 0
         IWORK(I) = 0
   10 CONTINUE
      END
C
      SUBROUTINE GUARDS
      INCLUDE 'lsode.inc'
      DO 10 I = LRW + 1, 300
         CALL EXPECT(RWORK(I) .EQ. GUARD, 'NOTHING WRITTEN PAST LRW')
   10 CONTINUE
      DO 20 I = LIW + 1, 40
         CALL EQUAL(IWORK(I), INT(GUARD), 'NOTHING WRITTEN PAST LIW')
   20 CONTINUE
      END
C
C     CALLS DLSODE, WHICH MUST RETURN ISTATE = IWANT.
      SUBROUTINE RUN(F, TO, IWANT, WHAT)
      INCLUDE 'lsode.inc'
      CHARACTER*(*) WHAT
      EXTERNAL F
      TOUT = TO
      CALL DLSODE(F, NEQ, Y, T, TOUT, ITOL, RTOL, ATOL, ITASK, ISTATE,
     &            IOPT, RWORK, LRW, IWORK, LIW, NOJAC, MF)
      CALL EQUAL(ISTATE, IWANT, WHAT)
      CALL GUARDS
      END
C
C     Y MUST BE THE SOLUTION OF OSC AT T.
      SUBROUTINE ISOSC(WHAT)
      INCLUDE 'lsode.inc'
      CHARACTER*(*) WHAT
      CALL NEAR(Y(1), COS(T), 1D-7, WHAT)
      CALL NEAR(Y(2), -SIN(T), 1D-7, WHAT)
      END
C
C     THE OSCILLATOR MUST REACH THAT TIME.
      SUBROUTINE REACH(TO, WHAT)
      INCLUDE 'lsode.inc'
      CHARACTER*(*) WHAT
      CALL RUN(OSC, TO, 2, WHAT)
      CALL NEAR(T, TO, 0D0, WHAT)
      CALL ISOSC(WHAT)
      END
