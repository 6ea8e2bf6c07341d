C     DOP853 AND DOPRI5 ON AN OSCILLATOR.
      PROGRAM DOPRI
      INCLUDE 'dopri.inc'
      OPEN (17, STATUS='SCRATCH')
      DO 10 K = 5, 8, 3
         IPAR(1) = K
         CALL PLAIN(1D0)
         CALL PLAIN(-1D0)
         CALL OUTPUT
         CALL ALTER
         CALL FAILS
   10 CONTINUE
      END
C
C     THE LEAST WORK ARRAYS FOR NRDENS DENSE COMPONENTS.
      SUBROUTINE BEGIN(MODE, JOB, NRDENS)
      INCLUDE 'dopri.inc'
      N = 2
      X = 0
      Y(1) = 1
      Y(2) = 0
      RTOL(1) = 1D-10
      ATOL(1) = 1D-10
      RTOL(2) = -1
      ATOL(2) = -1
      ITOL = 0
      IOUT = MODE
      RPAR(1) = 1
      RPAR(2) = 0
      IPAR(2) = JOB
      LWORK = (IPAR(1) + 3) * N + IPAR(1) * NRDENS + 21
      LIWORK = NRDENS + 21
      DO 10 I = 1, 80
         WORK(I) = 0
         IF (I .GT. 20) WORK(I) = 7777
   10 CONTINUE
      DO 20 I = 1, 30
         IWORK(I) = 0
   20 CONTINUE
      IWORK(3) = 17
      IWORK(5) = NRDENS
      END
C
      SUBROUTINE GO(XEND, IWANT, WHAT)
      INCLUDE 'dopri.inc'
      CHARACTER*(*) WHAT
      EXTERNAL FCN, SOLOUT
      NSHOWN = 0
      NFCN = 0
      XLAST = X
      IF (IPAR(1) .EQ. 8) THEN
         CALL DOP853(N, FCN, X, Y, XEND, RTOL, ATOL, ITOL, SOLOUT, IOUT,
     &               WORK, LWORK, IWORK, LIWORK, RPAR, IPAR, IDID)
      ELSE
         CALL DOPRI5(N, FCN, X, Y, XEND, RTOL, ATOL, ITOL, SOLOUT, IOUT,
     &               WORK, LWORK, IWORK, LIWORK, RPAR, IPAR, IDID)
      END IF
      CALL EQUAL(IDID, IWANT, WHAT)
      IF (IDID .EQ. 1) CALL NEAR(X, XEND, 0D0, 'X = XEND')
      IF (IDID .NE. -1) CALL EQUAL(IWORK(17), NFCN, 'NFCN')
      CALL EXPECT(WORK(LWORK + 1) .EQ. 7777, 'NOTHING PAST LWORK')
      END
C
C     A NEGATIVE FREQUENCY GIVES Y' = Y**2. RPAR(2) IS LEFT FOR SOLOUT.
      SUBROUTINE FCN(M, T, U, F, RP, IP)
      INCLUDE 'dopri.inc'
      DIMENSION U(M), F(M), RP(2), IP(2)
      NFCN = NFCN + 1
      F(1) = RP(1) * U(2)
      F(2) = -RP(1) * U(1)
      IF (RP(1) .LT. 0) F(1) = MIN(ABS(U(1)), 1D100)**2
      IF (IP(2) .EQ. JLAST) RP(2) = U(1)
      END
C
      SUBROUTINE SOLOUT(NR, TOLD, T, U, M, CON, ICOMP, ND, RP, IP,
     &                  IRTRN, TOUT)
      INCLUDE 'dopri.inc'
      DIMENSION U(M), CON(*), ICOMP(*), RP(2), IP(2)
      NSHOWN = NSHOWN + 1
      JOB = IP(2)
      IF (JOB .NE. JXOUT) THEN
         CALL EQUAL(NR, NSHOWN, 'NR')
         CALL NEAR(TOLD, XLAST, 0D0, 'XOLD')
      END IF
      IF (JOB .LE. JSTOP) CALL NEAR(U(1), COS(T), 1D-8, 'Y IN SOLOUT')
C
      IF (JOB .EQ. JWATCH .AND. NR .GT. 1) THEN
         RP(2) = MAX(RP(2), ABS(T - TOLD))
         IF (NR .EQ. 2 .AND. WORK(7) .EQ. 1D-6)
     &      CALL NEAR(T, 1D-6, 0D0, 'THE FIRST STEP')
      ELSE IF (JOB .EQ. JDENSE .AND. NR .GT. 1) THEN
         CALL EQUAL(ICOMP(ND), 2, 'ICOMP')
         S = (TOLD + 2 * T) / 3
         IF (IP(1) .EQ. 8) V = CONTD8(2, S, CON, ICOMP, ND)
         IF (IP(1) .EQ. 5) V = CONTD5(2, S, CON, ICOMP, ND)
         CALL NEAR(V, -SIN(S), 1D-8, 'THE DENSE OUTPUT')
         CALL NEAR(U(1), COS(T), 1D-8, 'Y AFTER THE DENSE OUTPUT')
      ELSE IF (JOB .EQ. JXOUT) THEN
         IF (NR .GT. 1) THEN
            CALL EXPECT(TOLD .LE. TOUT .AND. TOUT .LE. T, 'XOUT')
            V = CONTD8(1, TOUT, CON, ICOMP, ND)
            CALL NEAR(V, COS(TOUT), 1D-8, 'THE DENSE OUTPUT AT XOUT')
         END IF
         TOUT = 3 * NSHOWN
      ELSE IF (JOB .EQ. JSTOP .AND. U(1) .LT. 0) THEN
         IRTRN = -1
      ELSE IF (JOB .EQ. JWALL .AND. U(1) .LT. 0) THEN
C        A MIRROR IMAGE SOLVES THE SAME EQUATIONS.
         U(1) = -U(1)
         U(2) = -U(2)
         IRTRN = 2
      ELSE IF (JOB .EQ. JSCALE) THEN
         U(1) = U(1) * 1.001D0
         U(2) = U(2) * 1.001D0
         IRTRN = 2
      ELSE IF (JOB .EQ. JRPAR .AND. T .GT. 2 .AND. RP(1) .EQ. 1) THEN
         RP(1) = 3
         RP(2) = T
      ELSE IF (JOB .EQ. JLAST .AND. NR .GT. 1) THEN
         CALL NEAR(RP(2), U(1), 0D0, 'THE LAST CALL OF FCN AT (X, Y)')
      END IF
      XLAST = T
      END
C
      SUBROUTINE PLAIN(S)
      INCLUDE 'dopri.inc'
      CALL BEGIN(0, 0, 0)
      RPAR(1) = 2
      DO 10 I = 1, 5
         CALL GO(S * I, 1, 'IOUT = 0')
         CALL NEAR(Y(1), COS(2 * X), 1D-8, 'THE SOLUTION FOR RPAR')
         CALL EQUAL(NSHOWN, 0, 'NO CALL OF SOLOUT')
         CALL EXPECT(S * WORK(7) .GT. 0, 'THE NEXT STEP')
         CALL EXPECT(IWORK(19) .GT. 0, 'NACCPT')
         CALL ATMOST(IWORK(19) + IWORK(20), IWORK(18), 'NSTEP')
   10 CONTINUE
C
      CALL BEGIN(1, JWATCH, 0)
      ITOL = 1
      RTOL(2) = 1D-11
      ATOL(2) = 1D-11
      CALL GO(S * 9, 1, 'IOUT = 1 AND ITOL = 1')
      CALL NEAR(XLAST, X, 0D0, 'SOLOUT AT XEND')
      CALL EQUAL(IWORK(19), NSHOWN - 1, 'NACCPT')
      END
C
      SUBROUTINE OUTPUT
      INCLUDE 'dopri.inc'
      CALL BEGIN(1, JWATCH, 0)
      WORK(6) = 0.01D0
      WORK(7) = 1D-6
      CALL GO(1D0, 1, 'A FIRST AND A GREATEST STEP')
      CALL EXPECT(RPAR(2) .LE. 0.0101D0, 'STEPS UP TO WORK(6)')
      CALL BEGIN(2, JDENSE, 2)
      CALL GO(9D0, 1, 'ALL COMPONENTS DENSE')
      CALL BEGIN(2, JDENSE, 1)
      IWORK(21) = 2
      CALL GO(-9D0, 1, 'ONE COMPONENT DENSE')
      CALL BEGIN(1, JLAST, 0)
      CALL GO(3D0, 1, 'VALUES THAT FCN LEAVES FOR SOLOUT')
      IF (IPAR(1) .EQ. 5) RETURN
      CALL BEGIN(3, JXOUT, 2)
      CALL GO(10D0, 1, 'IOUT = 3')
      CALL EQUAL(NSHOWN, 4, 'SOLOUT AT THE START AND FOR EACH XOUT')
      END
C
      SUBROUTINE ALTER
      INCLUDE 'dopri.inc'
      CALL BEGIN(1, JSTOP, 0)
      CALL GO(9D0, 2, 'IRTRN < 0')
      CALL EXPECT(X .GT. 1.57D0 .AND. X .LT. 2.2D0, 'A PROMPT STOP')
      CALL NEAR(Y(1), COS(X), 1D-8, 'THE SOLUTION AT THE STOP')
      CALL BEGIN(1, JWALL, 0)
      CALL GO(9D0, 1, 'IRTRN = 2')
      CALL NEAR(Y(1), ABS(COS(9D0)), 1D-8, 'THE ALTERED SOLUTION')
C
      CALL BEGIN(1, JSCALE, 0)
      CALL GO(9D0, 1, 'IRTRN = 2 AT EVERY STEP')
      CALL NEAR(Y(1), 1.001D0**NSHOWN * COS(9D0), 1D-7, 'EACH CHANGE')
      CALL ATMOST(NSHOWN, 700, 'STEPS THAT GROW ALL THE SAME')
      CALL BEGIN(1, JRPAR, 0)
      CALL GO(4D0, 1, 'A NEW RPAR, UNANNOUNCED')
      CALL NEAR(Y(1), COS(12 - 2 * RPAR(2)), 1D-7, 'THE NEW FREQUENCY')
      END
C
      SUBROUTINE FAILS
      INCLUDE 'dopri.inc'
      CALL BEGIN(0, 0, 0)
      IWORK(1) = 3
      CALL GO(1D3, -2, 'NMAX')
      CALL NEAR(Y(1), COS(X), 1D-8, 'THE SOLUTION SO FAR')
      CALL EQUAL(LINES(17, 'NMAX'), 1, 'A MESSAGE ON IWORK(3)')
      CALL BEGIN(0, 0, 0)
      RPAR(1) = -1
      CALL GO(2D0, -3, 'A SINGULARITY')
      CALL NEAR(X, 1D0, 1D-6, 'THE PLACE OF THE SINGULARITY')
C
      DO 10 I = 1, 10
         CALL BEGIN(0, 0, 0)
         IF (I .EQ. 1) LWORK = LWORK - 2
         IF (I .EQ. 2) LIWORK = 19
         IF (I .EQ. 3) IWORK(1) = -1
         IF (I .EQ. 4) IWORK(2) = 4
         IF (I .EQ. 5) IWORK(5) = 3
         IF (I .EQ. 6) WORK(1) = 1
         IF (I .EQ. 7) WORK(2) = 1
         IF (I .EQ. 8) WORK(5) = 0.3D0
         IF (I .EQ. 9) IOUT = 4
         IF (I .EQ. 10) ITOL = 1
         CALL GO(1D0, -1, 'INCONSISTENT INPUT')
         CALL EXPECT(X .EQ. 0 .AND. Y(1) .EQ. 1, 'X AND Y UNCHANGED')
         CALL EQUAL(LINES(17, 'IDID = -1'), 1, 'A MESSAGE')
   10 CONTINUE
      END
