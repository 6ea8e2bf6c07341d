C     A PROGRAM WRITTEN FOR ODEPACK, WITH NOTHING OF HBVM IN IT. IT
C     FOLLOWS A PLANET FOR 1000 ORBITS, AND PRINTS THE ERROR OF ITS
C     ENERGY. ONLY THE LINK LINE DECIDES WHICH SOLVER RUNS:
C
C        gfortran relinked.f -lodepack
C        gfortran relinked.f $(pkg-config --libs hbvm_legacy)
      PROGRAM PLANET
      IMPLICIT DOUBLE PRECISION (A-H, O-Z)
      PARAMETER (NEQ = 4, LRW = 20 + 16 * NEQ, LIW = 20)
      DIMENSION Y(NEQ), RWORK(LRW), IWORK(LIW)
      EXTERNAL F, JAC
      DATA Y /0.5D0, 0D0, 0D0, 1.7320508075688772D0/
      DATA RTOL /1D-9/, ATOL /1D-9/, PERIOD /6.283185307179586D0/
C
      H0 = ENERGY(Y)
      T = 0
      ISTATE = 1
      DO 10 IOUT = 1, 1000
         TOUT = IOUT * PERIOD
         CALL DLSODE(F, NEQ, Y, T, TOUT, 1, RTOL, ATOL, 1, ISTATE, 0,
     &               RWORK, LRW, IWORK, LIW, JAC, 10)
         IF (ISTATE .LT. 0) STOP 1
         IF (MOD(IOUT, 250) .EQ. 0)
     &      WRITE (*, 20) IOUT, ABS(ENERGY(Y) - H0), IWORK(12)
   10 CONTINUE
   20 FORMAT (I5, ' ORBITS, ENERGY ERROR', 1PE8.1, ',', I8, ' CALLS')
      END
C
      SUBROUTINE F(NEQ, T, Y, YDOT)
      IMPLICIT DOUBLE PRECISION (A-H, O-Z)
      DIMENSION Y(NEQ), YDOT(NEQ)
      R3 = SQRT(Y(1)**2 + Y(2)**2)**3
      YDOT(1) = Y(3)
      YDOT(2) = Y(4)
      YDOT(3) = -Y(1) / R3
      YDOT(4) = -Y(2) / R3
      END
C
C     MF = 10 NEEDS NO JACOBIAN.
      SUBROUTINE JAC
      END
C
      FUNCTION ENERGY(Y)
      IMPLICIT DOUBLE PRECISION (A-H, O-Z)
      DIMENSION Y(4)
      ENERGY = (Y(3)**2 + Y(4)**2) / 2 - 1 / SQRT(Y(1)**2 + Y(2)**2)
      END
