C     ONE PROBLEM FOR EACH OPENMP THREAD GIVES THE BITS OF A SERIAL RUN.
      PROGRAM THREAD
      IMPLICIT DOUBLE PRECISION (A-H, O-Z)
      PARAMETER (NP = 64)
      DIMENSION ALONE(3, NP), SHARED(3, NP)
      DO 10 K = 1, NP
         CALL ONE(K, ALONE(1, K))
   10 CONTINUE
C$OMP PARALLEL DO NUM_THREADS(4) SCHEDULE(DYNAMIC)
      DO 20 K = 1, NP
         CALL ONE(K, SHARED(1, K))
   20 CONTINUE
      DO 40 K = 1, NP
         DO 30 I = 1, 3
            CALL NEAR(ALONE(I, K), COS(K * 0.5D0), 1D-7, 'THE SOLUTION')
            CALL NEAR(SHARED(I, K), ALONE(I, K), 0D0, 'THE SAME BITS')
   30    CONTINUE
   40 CONTINUE
      END
C
C     COS(K T / 10) AT T = 5, FROM DLSODE, DINTDY AND CONTD8.
      SUBROUTINE ONE(K, RESULT)
      IMPLICIT DOUBLE PRECISION (A-H, O-Z)
      DIMENSION RESULT(3), Y(3), DKY(2), RWORK(58), IWORK(22), RPAR(2)
      EXTERNAL F, FCN, SOLOUT, NOJAC
      T = 0
      Y(1) = 1
      Y(2) = 0
      Y(3) = K / 10D0
      ISTATE = 1
      DO 10 I = 1, 50
         CALL DLSODE(F, 2, Y, T, I / 10D0, 1, 1D-10, 1D-10, 1, ISTATE,
     &               0, RWORK, 52, IWORK, 20, NOJAC, 10)
   10 CONTINUE
      RESULT(1) = Y(1)
      CALL DINTDY(T, 1, RWORK(21), 2, DKY, IFLAG)
      RESULT(2) = -DKY(2) / Y(3)
C
      DO 20 I = 1, 20
         RWORK(I) = 0
         IWORK(I) = 0
   20 CONTINUE
      IWORK(5) = 2
      T = 0
      Y(1) = 1
      Y(2) = 0
      RPAR(1) = Y(3)
      CALL DOP853(2, FCN, T, Y, 6D0, 1D-10, 1D-10, 0, SOLOUT, 2, RWORK,
     &            58, IWORK, 22, RPAR, IPAR, IDID)
      RESULT(3) = RPAR(2)
      END
C
      SUBROUTINE F(NEQ, T, Y, YDOT)
      DOUBLE PRECISION T, Y(*), YDOT(*)
      YDOT(1) = Y(3) * Y(2)
      YDOT(2) = -Y(3) * Y(1)
      END
C
      SUBROUTINE FCN(N, X, Y, F, RPAR, IPAR)
      DOUBLE PRECISION X, Y(N), F(N), RPAR(*)
      F(1) = RPAR(1) * Y(2)
      F(2) = -RPAR(1) * Y(1)
      END
C
      SUBROUTINE SOLOUT(NR, XOLD, X, Y, N, CON, ICOMP, ND, RPAR, IPAR,
     &                  IRTRN, XOUT)
      IMPLICIT DOUBLE PRECISION (A-H, O-Z)
      DIMENSION Y(N), CON(*), ICOMP(*), RPAR(*)
      IF (XOLD .LT. 5 .AND. X .GE. 5)
     &   RPAR(2) = CONTD8(1, 5D0, CON, ICOMP, ND)
      END
